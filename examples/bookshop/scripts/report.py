"""A script without a guard: importing it runs the report."""
import sys

from shop.orders import total
from shop.prices import with_vat

BASKET = {"Middlemarch": 1200, "Persuasion": 800}


def report(basket):
    for title, cents in basket.items():
        print(title, with_vat(cents))
    print("Total", total(basket))


report(BASKET)
sys.exit(0)
