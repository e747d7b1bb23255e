"""The shop on the web. Flask need not be installed for its routes to show."""
from flask import Blueprint, Flask, request

from shop.orders import checkout, total
from shop.payments import Voucher

api = Blueprint("api", __name__, url_prefix="/api")


@api.post("/quotes")
def price_basket():
    return {"cents": total(request.json["basket"])}


@api.post("/vouchers/<int:balance>/orders")
def place_order(balance):
    receipts = []
    checkout(request.json["basket"], Voucher(balance), receipts.append)
    return {"paid": receipts}


app = Flask(__name__)
app.register_blueprint(api)
