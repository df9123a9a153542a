import math

import qgauss

x = qgauss.Generator(42).sample(1.5, 3)
print(x)
assert math.isclose(x[0], -4.3650408043496443, rel_tol=2e-15)
