"""Pages, from a template engine that needs no Django settings."""

from pathlib import Path

from django.template import Context, Engine

from integrations.sandbox.web import Response

TEMPLATES = Path(__file__).parent / "templates"
ENGINE = Engine(dirs=[str(TEMPLATES)])


def render(template: str, *, status: int = 200, **context: object) -> Response:
    html = ENGINE.get_template(template).render(Context(context, use_l10n=False, use_tz=False))
    return Response(html.encode(), status)


def notice(title: str, text: str, *, status: int = 200) -> Response:
    return render("notice.html", status=status, title=title, text=text)


def not_found() -> Response:
    return notice("Not found", "This link leads nowhere, or no longer does.", status=404)
