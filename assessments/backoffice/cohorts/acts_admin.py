from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from assessments.cohorts import acts
from assessments.cohorts.models import Act, Step
from assessments.cohorts.progress import Sight

from ..admin.base import DetailAdmin
from ..admin.pages import page
from ..admin.pagination import page_number

if TYPE_CHECKING:
    from portal.accounts.models import User

STEPS_PER_PAGE = 200


def sight_of(staff: "User") -> Sight:
    return Sight.STAFF if staff.has_perm("attempts.view_attempt") else Sight.NO_MARKS


def acts_for(staff: "User") -> QuerySet[Act]:
    """An act on those who passed would tell who did."""
    found = Act.objects.select_related("cohort", "message", "created_by")
    return found if sight_of(staff) == Sight.STAFF else found.filter(is_by_verdict=False)


@admin.register(Act)
class ActAdmin(DetailAdmin[Act]):
    list_display = ["kind", "cohort", "whom", "message", "created_by", "created_at"]
    list_filter = ["kind", ("cohort", admin.RelatedOnlyFieldListFilter)]
    search_fields = ["=cohort__name", "message__subject"]

    def get_queryset(self, request: Any) -> QuerySet[Act]:
        return acts_for(request.user)

    def detail(self, request: HttpRequest, act: Act) -> HttpResponse:
        tally, number = act.tally(), page_number(request)
        steps = act.steps.select_related("entitlement__user", "entitlement__offering", "entitlement__plan")
        if (outcome := request.GET.get("outcome")) in Step.Outcome.values:
            steps = steps.filter(outcome=outcome)
        start = (number - 1) * STEPS_PER_PAGE
        found = list(steps[start : start + STEPS_PER_PAGE + 1])
        return self.render(
            request,
            "cohort_steps",
            str(act),
            act=act,
            tally=tally,
            taken=tally["total"] - tally[Step.Outcome.WAITING],
            steps=found[:STEPS_PER_PAGE],
            number=number,
            more=len(found) > STEPS_PER_PAGE,
            may_stop=request.user.has_perm("entitlements.change_entitlement"),
        )

    @page("<int:pk>/stop/", needs="entitlements.change_entitlement", post=True)
    def stop(self, request: HttpRequest, act: Act) -> HttpResponse:
        return self.done(request, f"Stopped. Left alone: {acts.stop(act)}.", act)
