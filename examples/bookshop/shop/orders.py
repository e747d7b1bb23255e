"""From a basket to a receipt."""
from shop.payments import Card, Payment
from shop.prices import shipping, with_vat


def total(basket):
    """What a basket costs, with tax and shipping."""
    goods = with_vat(sum(basket.values()))
    return goods + shipping(goods)


def checkout(basket, payment: Payment, on_paid):
    """Charge for a basket, and then tell whoever asked."""
    cents = total(basket)
    payment.charge(cents)
    on_paid(cents)


def print_receipt(cents):
    print(f"Paid {cents / 100:.2f}")


def main():
    checkout({"Middlemarch": 1200}, Card("test"), print_receipt)


if __name__ == "__main__":
    main()
