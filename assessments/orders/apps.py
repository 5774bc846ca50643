from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "assessments.orders"
    verbose_name = "Sales"
    handler_modules = ["stranded", "sync"]
