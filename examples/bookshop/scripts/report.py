"""A script without a guard: importing it runs the report."""
import sys

from shop.orders import total
from shop.prices import with_vat

BASKET = {"Middlemarch": 1200, "Persuasion": 800}


def report(basket):
    prices = {title: with_vat(cents) for title, cents in basket.items()}
    prices["Total"] = total(basket)
    print(prices)


report(BASKET)
sys.exit(0)
