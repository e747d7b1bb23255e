from shop.routes import app


def test_an_empty_basket_costs_its_shipping():
    assert app.test_client().post("/api/quotes", json={"basket": {}}).json == {"cents": 300}
