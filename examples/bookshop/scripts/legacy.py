# Python 2 is read too.
def test(var):
    print var


test(3)
