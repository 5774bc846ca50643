"""Signatures computed with PHP 8.2 by the vendors' documented rules, from their examples' placeholders."""

METTL_PRIVATE = "zy98x765-4321-0987-654w-32v1u0987654"
METTL_COMMON = {"ak": "ab12c345-6789-0123-456d-78e9f0123456", "ts": "1635976200"}
#: Version, method, path, parameters, signature.
METTL = [
    (2, "GET", "account", {}, "v4+lYYoZTdoeFV9XSTehS1MLRpBmjTRqQqKGizlHIN8="),
    (
        1,
        "GET",
        "assessments",
        {"sort_order": "asc", "limit": "100", "sort": "name", "offset": "0"},
        "KEblZaSohcdGitYT+d9rYJFhGMw=",
    ),
    (1, "DELETE", "schedules/op888qzr0/candidates/zoe+exam@example.org", {}, "LaIsSq0+WUge7qSZEBvJ7HTznhA="),
    (
        2,
        "POST",
        "schedules/op888qzr0/candidates",
        {"rd": '{"registrationDetails":[{"Email Address":"zoe+exam@example.org","First Name":"Zoë & आशा"}]}'},
        "qKaBgN/nWyPQ13dT8gtza0xxLRl3d2km6Gf6siV/Kas=",
    ),
]

EXAMUNIT_SECRET = "dummyValue"
EXAMUNIT = [
    ({"timestamp": 1698130780.0}, "7f64d0523a1498ab2280b72c62c6b1f747c6fcbd016fe17eeef92cb1e1971726"),
    (
        {
            "timestamp": 1698130780,
            "examId": 7,
            "email": "zoe+exam@example.org",
            "firstName": "Zoë",
            "lastName": "O'Neil",
            "iframeUrl": "https://tests.example/take?ec=a%2Bb&x=1",
        },
        "e06d2d09f92d954859c6a809c969e494e9b5e5a219cad8c42e8a617b0d1f4503",
    ),
    (
        {
            "timestamp": 1698130780,
            "name": "Valuation: final?",
            "type": "LIVE_PROCTORING",
            "secondaryCam": False,
            "allowPenPaper": True,
            "allowedWebsites": "a.example,b.example",
            "allowWebsites": True,
            "durationMinutes": 90,
            "firstStartTime": 1798130780.0,
        },
        "86fcab9274c42768efe90223888eee8219a9bbe8c2fe57432ae0a488b6e5293b",
    ),
]
WEBHOOK_BODY = (
    b'{"timestamp":"1985-04-12T23:20:50.52Z","triggeredAt":"1985-04-12T23:20:50.52Z","candidateId":255,'
    b'"incidentType":"SESSION_STARTED","additionalData":null}'
)
WEBHOOK_SIGNATURE = "51c792844e22ca4e3a9f374d319e8e043127c2a4db11662c048c93885942815c"
