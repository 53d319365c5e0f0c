"""Each theory method's τ and θ, as expressions in n and kappa."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """`theta` is the paper's. `best_theta` is proved for `tau`, and 1.001 times it is refuted.

    Both hold from n = `least_n` on. For a smaller n, their value at `least_n` meets the paper's condition.
    """

    tau: str
    theta: str
    best_theta: str
    least_n: int = 1


PARAMETERS = {
    "cp": Parameters("1/4", "1/(5*sqrt(n))", "1/(1 + sqrt(1 + 11.79*n))"),
    "one-step": Parameters("1/2", "1/(27*sqrt(n))", "1/(5.41*sqrt(n) + 0.66)"),
    "lcp": Parameters(
        "1/(4*kappa + 2)", "1/((9*kappa + 8)*sqrt(n))", "1/((6.93*kappa + 5.41)*sqrt(n) + 0.66)"
    ),
    "convex-pd": Parameters("1/2", "1/(2*sqrt(n))", "1/(1.465*sqrt(n) + 1.07)", least_n=4),
    "convex-pc": Parameters("5/13", "1/(3*sqrt(n))", "1/(1 + sqrt(1 + 3.602*n))", least_n=2),
}
