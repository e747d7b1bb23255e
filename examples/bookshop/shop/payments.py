"""Ways to pay."""
from urllib.request import urlopen


class Payment:
    def charge(self, cents):
        """Take the money, or raise an error."""
        raise NotImplementedError


class Card(Payment):
    def __init__(self, token):
        self.token = token

    def charge(self, cents):
        urlopen(f"https://bank.example/charge/{self.token}/{cents}")


class Voucher(Payment):
    def __init__(self, balance):
        self.balance = balance

    def charge(self, cents):
        self.balance -= cents


class EReader:
    def charge(self, minutes):
        """Has nothing to do with money: a namesake."""
        self.battery = min(100, minutes)
