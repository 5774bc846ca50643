from datetime import timedelta
from typing import Any

from django.contrib import admin, messages
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path
from django.utils import timezone

from assessments.catalog.refusals import Refusal
from assessments.cohorts import acts, previews, sponsors
from assessments.cohorts.listing import Listing
from assessments.cohorts.models import Act, Cohort, Sponsorship
from assessments.cohorts.progress import VERDICTS, CohortProgress
from assessments.entitlements.models import Entitlement

from ..admin import shown
from ..admin.base import DetailAdmin, StaffRequest
from ..admin.pages import page
from ..reporting.spreadsheets import download
from .acts_admin import acts_for, sight_of
from .forms import ACT_FORMS, ActForm, FilterForm, SponsorForm
from .overview import export, overview
from .sponsored import sponsored

MAY_ACT, MAY_SPONSOR = "entitlements.change_entitlement", "cohorts.add_sponsorship"
SPONSORED_FOR = timedelta(days=365)
PREVIEWED, LATEST_ACTS = 200, 10


@admin.register(Cohort)
class CohortAdmin(DetailAdmin[Cohort]):
    list_display = ["name", "people", "signed_up", "sponsored_by"]
    search_fields = ["name"]
    ordering = ["name"]

    def get_urls(self) -> list[URLPattern]:
        return [path("<int:pk>/sponsored/", sponsored, name="sponsored"), *super().get_urls()]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        if self.has_view_permission(request):
            Cohort.objects.catch_up()
        return super().changelist_view(request, extra_context)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Cohort], search_term: str
    ) -> tuple[QuerySet[Cohort], bool]:
        """Only the list comes here, so a cohort's own page counts nothing twice."""
        theirs = Entitlement.objects.filter(cohort=OuterRef("name"))
        kept = theirs.filter(revoked_at=None).values("cohort")
        is_sponsored = Exists(Sponsorship.objects.current().filter(cohort=OuterRef("pk")))
        counted = queryset.filter(Exists(theirs) | is_sponsored).annotate(
            accounts=Subquery(kept.annotate(n=Count("user", distinct=True)).values("n")),
            waiting=Subquery(kept.annotate(n=Count("email", distinct=True, filter=Q(user=None))).values("n")),
        )
        return super().get_search_results(request, counted.prefetch_related("sponsorships"), search_term)

    def people(self, cohort: Any) -> int:
        return (cohort.accounts or 0) + (cohort.waiting or 0)

    def signed_up(self, cohort: Any) -> int:
        return cohort.accounts or 0

    def sponsored_by(self, cohort: Cohort) -> str:
        return ", ".join(one.name for one in cohort.sponsorships.all() if one.is_current)

    @page("named/", needs="view")
    def named(self, request: HttpRequest) -> HttpResponse:
        """For a link from a page that knows only the name."""
        name = request.GET.get("name", "")
        if not name or "\0" in name or not Entitlement.objects.filter(cohort=name).exists():
            raise Refusal("Nobody is in a cohort of that name.")
        return self.back(Cohort.objects.named(name))

    def detail(self, request: Any, cohort: Cohort) -> Any:
        progress = CohortProgress(cohort, sight_of(request.user))
        if file := export(request, progress):
            return file
        return self.render(
            request,
            "cohort",
            f"Cohort {cohort}",
            **overview(request, progress),
            tools=self.tools(request, cohort),
            kinds=list(ACT_FORMS) if request.user.has_perm(MAY_ACT) else [],
            acts=acts_for(request.user).filter(cohort=cohort)[:LATEST_ACTS],
            sponsorships=cohort.sponsorships.all(),
            may_sponsor=request.user.has_perm(MAY_SPONSOR),
        )

    @page("<int:pk>/act/", needs=MAY_ACT)
    def act(self, request: StaffRequest, cohort: Cohort) -> HttpResponseBase:
        kind = request.GET.get("kind", "")
        listing = FilterForm(request.GET, CohortProgress(cohort, sight_of(request.user))).listing()
        if kind not in ACT_FORMS or listing is None:
            raise Refusal("Choose whom and what on the cohort's page.")
        form = ACT_FORMS[kind](request.POST or None)
        context: dict[str, Any] = {"cohort": cohort, "listing": listing, "form": form, "kind": Act.Kind(kind)}
        if form.is_valid():
            act = _act_of(form, kind, listing, request)
            if earlier := Act.objects.filter(key=act.key).first():
                return redirect("admin:cohorts_act_change", earlier.pk)
            items, cautions = previews.preview(act, listing), list(previews.cautions(act, listing))
            if "download" in request.POST:
                rows = [(item.address, str(item.entitlement.target), item.text) for item in items]
                return download("preview", [("email", "test", "change"), *rows])
            facts = [form.cleaned_data, cautions, [(i.entitlement.pk, i.address, i.text) for i in items]]
            if "confirmed" in request.POST and not shown.is_stale(request, facts):
                return redirect("admin:cohorts_act_change", acts.begin(act, items).pk)
            if "confirmed" in request.POST:
                self.message_user(request, shown.STALE, messages.WARNING)
            context |= {
                "items": items[:PREVIEWED],
                "hidden": max(0, len(items) - PREVIEWED),
                "touched": len({item.address for item in items if item.is_touched}),
                "spared": sum(not item.is_touched for item in items),
                "cautions": cautions,
                "digest": shown.carry(facts),
            }
        return self.render(request, "cohort_act", f"{Act.Kind(kind).label}: {cohort}", **context)

    @page("<int:pk>/sponsor/", "Add a sponsor", needs=MAY_SPONSOR)
    def sponsor(self, request: StaffRequest, cohort: Cohort) -> HttpResponse:
        form = SponsorForm(
            request.POST or None,
            instance=Sponsorship(cohort=cohort),
            initial={"ends_at": timezone.localdate() + SPONSORED_FOR},
        )
        if form.is_valid():
            sponsors.add(form.instance, request.user)
            self.log_change(request, cohort, f"Added the sponsor {form.instance.email}.")
            return self.done(request, "The sponsor is being mailed, and so are the cohort's members.", cohort)
        intro = (
            f"A sponsor sees the name, address, progress and released marks of each person in “{cohort}”, "
            "also of those who join later, and can change nothing. Its members are told so."
        )
        return self.render(request, "form", "Add a sponsor", form=form, intro=intro, submit="Add and mail")

    @page("<int:pk>/end-sponsor/", needs=MAY_SPONSOR, post=True)
    def end_sponsor(self, request: HttpRequest, cohort: Cohort) -> HttpResponse:
        chosen = request.POST.get("sponsorship")
        if (sponsorship := next((s for s in cohort.sponsorships.all() if str(s.pk) == chosen), None)) is None:
            raise Http404
        sponsors.end(sponsorship)
        self.log_change(request, cohort, f"Ended the sponsorship of {sponsorship.email}.")
        return self.done(request, f"{sponsorship} no longer sees this cohort.", cohort)


def _act_of(form: ActForm, kind: str, listing: Listing, request: StaffRequest) -> Act:
    return form.act(
        cohort=listing.progress.cohort,
        kind=kind,
        whom=str(listing),
        is_by_verdict=listing.stage in VERDICTS,
        created_by=request.user,
    )
