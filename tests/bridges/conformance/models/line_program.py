import sys

from line import Line

model = Line(**{name: float(value) for name, value in (a.split("=") for a in sys.argv[1:])})
for line in sys.stdin:
    request, _, argument = line.rstrip("\n").partition(" ")
    if request == "reset":
        model.reset(int(argument))
    elif request == "next":
        model.next()
    else:
        try:
            print(model.eval(argument), flush=True)
        except ValueError as error:
            print(error, flush=True)
