"""What an admin does in the admin's own forms."""

from django import forms
from django.utils import timezone


def edit_as(admin, row, **changes):
    """Open the row's form in the admin, change these fields, and save."""
    url = f"/admin/{row._meta.app_label}/{row._meta.model_name}/{row.pk}/change/"
    data = {}
    for field in admin.get(url).context["adminform"].form:
        value = field.value()
        if isinstance(field.field, forms.SplitDateTimeField):
            parts = f"{timezone.localtime(value):%Y-%m-%d %H:%M:%S}".split() if value else ["", ""]
            data[f"{field.name}_0"], data[f"{field.name}_1"] = parts
        else:
            data[field.name] = [getattr(v, "pk", v) for v in value] if isinstance(value, list) else value
    sent = {
        name: value for name, value in (data | changes).items() if value is not None and value is not False
    }
    return admin.post(url, sent, follow=True)


def edit(world, row, **changes):
    """As an admin. The form must be accepted, and the worker does what follows."""
    assert edit_as(world.admin(), row, **changes).redirect_chain
    world.work()


def exam_day(world, offering):
    """Press "Register everyone", and read the page once the worker is done."""
    admin, url = world.admin(), f"/admin/catalog/offering/{offering.pk}/exam-day/"
    admin.post(url)
    world.work()
    return admin.read(url)
