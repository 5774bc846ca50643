from django.urls import path

from .views import attempts, bookings, catalog, certificates, offerings, results

urlpatterns = [
    path("", offerings.home, name="home"),
    path("catalog/", catalog.catalog, name="catalog"),
    path("plans/<slug:slug>/", catalog.plan, name="plan"),
    path("redeem/", offerings.redeem, name="redeem"),
    path("tests/<slug:slug>/", offerings.test, name="test"),
    path("tests/<slug:slug>/start/", offerings.start, name="start"),
    path("tests/<slug:slug>/calendar.ics", offerings.calendar, name="calendar"),
    path("tests/<slug:slug>/remind/", offerings.remind, name="remind"),
    path("tests/<slug:slug>/book/", bookings.book, name="book"),
    path("tests/<slug:slug>/wait/", bookings.wait, name="wait"),
    path("tests/<slug:slug>/cancel/", bookings.leave, name="cancel_booking"),
    path("tests/<slug:slug>/equipment/", bookings.equipment, name="equipment"),
    path("returned/", attempts.returned, name="returned"),
    path("attempts/", results.history, name="history"),
    path("attempts/latest/", attempts.latest, name="latest_attempt"),
    path("attempts/<uuid:uuid>/", attempts.attempt, name="attempt"),
    path("attempts/<uuid:uuid>/launch/", attempts.launch, name="launch"),
    path("attempts/<uuid:uuid>/system-check/", attempts.system_check, name="system_check"),
    path("attempts/<uuid:uuid>/appeal/", attempts.appeal, name="appeal"),
    path("attempts/<uuid:uuid>/report.pdf", results.pdf_report, name="pdf_report"),
    path("attempts/<uuid:uuid>/report/", results.html_report, name="html_report"),
    path("attempts/<uuid:uuid>/certificate.pdf", certificates.certificate, name="certificate"),
    path("attempts/<uuid:uuid>/certificate/name/", certificates.certificate_name, name="certificate_name"),
    path("certificates/", certificates.certificates, name="certificates"),
    path("certificates/<uuid:code>/", certificates.verify_certificate, name="verify_certificate"),
]
