import uuid

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import assessments.orders.models.order


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0005_first_runs"),
        ("entitlements", "0003_keep_what_was_bought"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalPrice",
            fields=[
                (
                    "id",
                    models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID"),
                ),
                ("amount", models.PositiveBigIntegerField()),
                ("currency", models.CharField(max_length=3)),
                (
                    "access_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="From the payment, or from when the test can first be taken. Empty means no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(3650),
                        ],
                        verbose_name="days of access",
                    ),
                ),
                (
                    "retake_amount",
                    models.PositiveBigIntegerField(blank=True, null=True, verbose_name="one more attempt"),
                ),
                ("is_on_sale", models.BooleanField(default=True, verbose_name="on sale")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "offering",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="catalog.offering",
                        verbose_name="test",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="entitlements.plan",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical price",
                "verbose_name_plural": "historical prices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Order",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uuid", models.UUIDField(default=uuid.uuid4, unique=True)),
                (
                    "reference",
                    models.CharField(
                        default=assessments.orders.models.order.new_reference, max_length=40, unique=True
                    ),
                ),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("name", models.TextField(blank=True)),
                ("title", models.CharField(max_length=200)),
                ("amount", models.PositiveBigIntegerField()),
                ("currency", models.CharField(max_length=3)),
                ("is_retake", models.BooleanField(default=False, verbose_name="one more attempt")),
                ("access_days", models.PositiveSmallIntegerField(null=True, verbose_name="days of access")),
                ("included", models.JSONField(default=dict)),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("stripe", "Stripe"),
                            ("razorpay", "Razorpay"),
                            ("transfer", "Bank transfer"),
                        ],
                        max_length=10,
                    ),
                ),
                ("is_test", models.BooleanField(default=False, verbose_name="paid with test keys")),
                ("return_url", models.TextField(blank=True)),
                ("expires_at", models.DateTimeField(null=True)),
                ("link_id", models.CharField(blank=True, db_index=True, max_length=255)),
                ("link_url", models.TextField(blank=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("preparing", "Being prepared"),
                            ("open", "Awaiting payment"),
                            ("pending", "Payment on its way"),
                            ("held", "Being checked"),
                            ("paid", "Payment received"),
                            ("refunded", "Refunded"),
                            ("charged_back", "Reversed by the bank"),
                            ("failed", "Payment failed"),
                            ("closed", "Not paid"),
                        ],
                        default="preparing",
                        max_length=12,
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="ordered"),
                ),
                ("changed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("checked_at", models.DateTimeField(null=True)),
                ("cancelled_at", models.DateTimeField(null=True)),
                ("paid_at", models.DateTimeField(null=True, verbose_name="paid")),
                (
                    "is_accepted",
                    models.BooleanField(default=False, verbose_name="accepted at another amount"),
                ),
                ("problem", models.TextField(blank=True)),
                ("concerns", models.JSONField(default=list)),
                ("seen_concerns", models.JSONField(default=list)),
                ("needs_staff", models.BooleanField(default=False)),
                (
                    "entitlement",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="order",
                        to="entitlements.entitlement",
                    ),
                ),
                (
                    "offering",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="catalog.offering",
                        verbose_name="test",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, to="entitlements.plan"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="orders",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
                "permissions": [("refund_order", "Can refund order")],
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("text", models.TextField()),
                ("reason", models.TextField(blank=True)),
                ("received", models.BigIntegerField(default=0)),
                ("returned", models.BigIntegerField(default=0)),
                ("currency", models.CharField(blank=True, max_length=3)),
                (
                    "by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="entries", to="orders.order"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "entries",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(db_index=True, max_length=255)),
                ("amount", models.PositiveBigIntegerField()),
                ("currency", models.CharField(max_length=3)),
                ("received_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("dispute", models.CharField(default="none", max_length=10)),
                ("returned", models.PositiveBigIntegerField(default=0)),
                (
                    "order",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="payments",
                        to="orders.order",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("amount", models.PositiveBigIntegerField()),
                ("currency", models.CharField(max_length=3)),
                (
                    "access_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="From the payment, or from when the test can first be taken. Empty means no end.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(3650),
                        ],
                        verbose_name="days of access",
                    ),
                ),
                (
                    "retake_amount",
                    models.PositiveBigIntegerField(blank=True, null=True, verbose_name="one more attempt"),
                ),
                ("is_on_sale", models.BooleanField(default=True, verbose_name="on sale")),
                (
                    "offering",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="catalog.offering",
                        verbose_name="test",
                    ),
                ),
                (
                    "plan",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="entitlements.plan",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Repayment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.UUIDField(default=uuid.uuid4, unique=True)),
                ("reference", models.CharField(blank=True, max_length=255)),
                ("amount", models.PositiveBigIntegerField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("asked", "Being sent to the provider"),
                            ("pending", "On its way"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="asked",
                        max_length=10,
                    ),
                ),
                ("is_ours", models.BooleanField(default=False, verbose_name="asked for here")),
                ("problem", models.TextField(blank=True)),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="repayments",
                        to="orders.payment",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddIndex(
            model_name="order",
            index=models.Index(
                condition=models.Q(("needs_staff", True)), fields=["id"], name="orders_for_staff"
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("offering", None), ("plan__isnull", False)),
                    models.Q(("offering__isnull", False), ("plan", None)),
                    _connector="OR",
                ),
                name="order_has_one_target",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("preparing", "open"))),
                fields=("user", "offering"),
                name="one_payable_offering",
            ),
        ),
        migrations.AddConstraint(
            model_name="order",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("preparing", "open"))),
                fields=("user", "plan"),
                name="one_payable_plan",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(fields=("order", "reference"), name="one_payment"),
        ),
        migrations.AddConstraint(
            model_name="price",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("offering", None), ("plan__isnull", False)),
                    models.Q(("offering__isnull", False), ("plan", None)),
                    _connector="OR",
                ),
                name="price_has_one_target",
                violation_error_message="Choose a test or a plan, and not both.",
            ),
        ),
    ]
