"""Range checks whose messages name the parameter. A bad value is refused, never quietly replaced."""


class ImpossibleDesign(ValueError):
    def __init__(self, parameter: str, cause: str) -> None:
        self.parameter = parameter
        self.cause = cause
        super().__init__(f"{parameter}: {cause}")


def require_between(parameter: str, value: float, low: float, high: float) -> None:
    if not low < value < high:
        raise ImpossibleDesign(parameter, f"It must lie between {low:g} and {high:g}, not {value:g}.")


def require_error_rates(alpha: float, power: float) -> None:
    require_between("alpha", alpha, 0, 0.5)
    require_between("power", power, alpha, 1)
