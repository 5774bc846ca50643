"""A candidate's `testStatus`, with the result once there is one."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

from integrations.sandbox.mettl import paper
from integrations.sandbox.mettl.dates import spell
from integrations.sandbox.mettl.obstacles import OBSTACLES
from integrations.sandbox.mettl.records import COMPLETED, IN_PROGRESS, TO_BE_TAKEN, Candidate, Json


class Ending(NamedTuple):
    completion_mode: str
    overall_status: str
    detailed_status: str
    finish_mode: str


ENDINGS = {
    "Completed": Ending("Completed", "Completed", "Test-taker Completed", "NormalSubmission"),
    "Expired": Ending("Expired", "Expired", "Test Expired", "TestExpired"),
    "Stopped": Ending(
        "Completed", "Test Stopped", "Browsing Tolerance Exceeded", "BrowsingToleranceExceeded"
    ),
}
UNFINISHED = {TO_BE_TAKEN: "Yet to start", IN_PROGRESS: "In-progress"}

# Ranking against a fixed population keeps one candidate's result still while others finish.
POPULATION = NormalDist(mu=0.55, sigma=0.2)


@dataclass(frozen=True)
class Answer:
    question: paper.Question
    marks: float
    max_marks: float
    seconds: float
    skipped: bool


def describe_status(
    candidate: Candidate, site: str, version: int, *, essays: bool = False, harsh: bool = False
) -> Json:
    zone = "GMT" if version == 1 else "CST" if harsh else "IST"
    status: Json = {"status": candidate.shown_status}
    if candidate.started_at is not None:
        status["startTime"] = spell(candidate.started_at, zone)
    if candidate.status == COMPLETED:
        status["endTime"] = spell(candidate.ended_at, zone)
        status["completionMode"] = ENDINGS[candidate.mode].completion_mode
    if version == 2:
        status |= _progress(candidate)
        times = {"start_time_GMT": candidate.started_at, "end_time_GMT": candidate.ended_at}
        status |= {name: spell(moment, "UTC") for name, moment in times.items() if moment is not None}
    if candidate.has_result:
        status["result"] = describe_result(candidate, version, essays=essays)
        status["pdfReport"] = f"{site}/reports/{candidate.report_token}.pdf"
        status["htmlReport"] = f"{site}/reports/{candidate.report_token}"
    return status | candidate.overrides


def describe_result(candidate: Candidate, version: int = 2, *, essays: bool = False) -> Json:
    answers = _answers(candidate)
    sections = [
        _section(name, [answer for answer in answers if answer.question.section == name], version)
        for name in paper.SECTIONS
    ]
    if essays:
        sections[-1]["questionWiseResponse"] = [{"question": paper.ESSAY, "response": candidate.essay}]
    share = (candidate.marks or 0) / candidate.max_marks if candidate.max_marks else 0
    result = _tally(answers, version)
    result |= {
        "totalMarks": candidate.marks,
        "maxMarks": candidate.max_marks,
        "percentile": 100 * POPULATION.cdf(share),
        "attemptTime": result.pop("timeTaken"),
        "sectionMarks": sections,
    }
    if version == 2:
        category = "Good" if share >= 0.7 else "Average" if share >= 0.4 else "Poor"
        result |= {
            "candidateCredibilityIndex": candidate.credibility,
            "codePlagiarism": candidate.plagiarism,
            "performanceCategory": category,
            "performanceCategoryVersion": 1,
            "analysis": {
                "responseStyles": [],
                "recommendation": [{"type": "Performance Category", "value": category}],
            },
        }
    return result


def _progress(candidate: Candidate) -> Json:
    if candidate.obstacle:
        _, overall, detailed, _ = OBSTACLES[candidate.obstacle]
    elif candidate.status == COMPLETED:
        _, overall, detailed, _ = ENDINGS[candidate.mode]
        detailed = candidate.reason or detailed
    else:
        overall = detailed = UNFINISHED.get(candidate.status, candidate.status)
    return {
        "compensatoryTime": "true" if candidate.extra_minutes else "false",
        "overallStatus": overall,
        "detailedStatus": detailed,
    }


def _answers(candidate: Candidate) -> list[Answer]:
    total, count = candidate.marks or 0, len(paper.QUESTIONS)
    seconds = max(0, (candidate.ended_at or 0) - (candidate.started_at or 0))
    if candidate.choices and math.isclose(sum(paper.mark(candidate.choices)), total):
        marks, skipped = paper.mark(candidate.choices), [choice is None for choice in candidate.choices]
    else:
        marks, skipped = paper.spread(total, candidate.max_marks), [False] * count
    return [
        Answer(question, earned, candidate.max_marks / count, seconds / count, blank)
        for question, earned, blank in zip(paper.QUESTIONS, marks, skipped, strict=True)
    ]


def _section(name: str, answers: list[Answer], version: int) -> Json:
    return {
        "sectionName": name,
        **_tally(answers, version),
        "skillMarks": [
            {"skillName": answer.question.skill, **_tally([answer], version)} for answer in answers
        ],
        "questionWiseResponse": None,
    }


def _tally(answers: list[Answer], version: int) -> Json:
    marks = {
        "totalMarks": round(sum(answer.marks for answer in answers), 6),
        "maxMarks": round(sum(answer.max_marks for answer in answers), 6),
    }
    seconds = sum(answer.seconds for answer in answers)
    counts = {
        "totalQuestions" if version == 1 else "totalQuestion": len(answers),
        "totalCorrectAnswers": sum(answer.marks >= answer.max_marks > 0 for answer in answers),
        "totalUnAnswered": sum(answer.skipped for answer in answers),
    }
    if version == 1:
        return {**marks, **counts, "timeTaken": round(seconds)}
    return {
        **marks,
        **{name: float(count) for name, count in counts.items()},
        "timeTaken": round(seconds, 3),
        "difficultyMarks": [{"level": "EASY", **marks, **counts, "timeTaken": round(seconds)}],
    }
