"""Each theory method's τ and θ, as expressions in n and kappa."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """`theta` is the paper's. `best_theta` is the largest of its form that `proofs_check` proves for `tau`.

    Both hold from n = `least_n` on. For a smaller n, their value at `least_n` satisfies the paper's condition.
    """

    tau: str
    theta: str
    best_theta: str
    least_n: int = 1


PARAMETERS = {
    "cp": Parameters("1/4", "1/(5*sqrt(n))", "1/(4.58*sqrt(n))"),
    "one-step": Parameters("1/2", "1/(27*sqrt(n))", "1/(27*sqrt(n))"),
    "lcp": Parameters("1/(4*kappa + 2)", "1/((9*kappa + 8)*sqrt(n))", "1/((9*kappa + 8)*sqrt(n))"),
    "convex-pd": Parameters("1/2", "1/(2*sqrt(n))", "1/(2*sqrt(n))", least_n=4),
    "convex-pc": Parameters("5/13", "1/(3*sqrt(n))", "1/(3*sqrt(n))", least_n=2),
}
