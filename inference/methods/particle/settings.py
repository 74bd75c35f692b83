"""The settings of the particle filter."""

from pydantic import Field

from flatcurve.inference.request.method_fields import MethodSettings


class ParticleSettings(MethodSettings):
    particles: int = Field(
        1000, ge=20, le=50_000,
        title="Particles in each filter", description="Its runs in the last weeks.",
    )  # fmt: skip
    filters: int | None = Field(
        None, ge=8, le=5000,
        title="Filters", description="Each has its own draw of the fixed parameters.",
    )  # fmt: skip

    @classmethod
    def if_unset(cls, name: str) -> str:
        return "As the model needs"

    def for_the_record(self) -> dict[str, object]:
        return {"particles": self.particles, "filters": self.filters or "as the model needs"}
