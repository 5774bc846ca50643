from django.urls import path

from .views import orders

urlpatterns = [
    path("tests/<slug:slug>/buy/", orders.buy_test, name="buy"),
    path("plans/<slug:slug>/buy/", orders.buy_plan, name="buy_plan"),
    path("orders/", orders.orders, name="orders"),
    path("orders/<uuid:uuid>/", orders.order, name="order"),
    path("orders/<uuid:uuid>/pay/", orders.pay, name="order_pay"),
    path("orders/<uuid:uuid>/returned/", orders.returned, name="order_returned"),
    path("orders/<uuid:uuid>/cancel/", orders.cancel, name="order_cancel"),
    path("orders/<uuid:uuid>/receipt/", orders.receipt, name="order_receipt"),
]
