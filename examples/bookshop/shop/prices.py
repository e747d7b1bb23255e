"""Prices, in cents."""

VAT_PERCENT = 7
FREE_SHIPPING_FROM = 25 * 100
SHIPPING = {zone: 300 + 250 * step for step, zone in enumerate(["home", "europe", "world"])}


def with_vat(cents):
    """The price that the customer pays, rounded down."""
    return cents + cents * VAT_PERCENT // 100


def shipping(cents, zone="home"):
    """Nothing for a large order; else the zone's flat rate."""
    return 0 if cents >= FREE_SHIPPING_FROM else SHIPPING[zone]
