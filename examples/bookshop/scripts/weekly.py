"""Wants one function of report.py, and gets its whole script."""
from report import report


def weekly(baskets):
    for basket in baskets:
        report(basket)
