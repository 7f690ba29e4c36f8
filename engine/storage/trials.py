"""The searches of a sweep, which any number of jobs take in turn."""

from collections.abc import Collection

import sqlalchemy as sa

from engine.model.sweep import Trial
from engine.storage.database import Database
from engine.storage.schema import runs, trials


class StoredTrials:
    def __init__(self, database: Database, run_id: str) -> None:
        self._database, self._run_id = database, run_id

    def claim(self, count: int) -> int | None:
        """The number of the next search that no job has taken, if any."""
        with self._database.writing() as connection:
            number = connection.execute(
                sa.select(sa.func.count()).where(trials.c.run_id == self._run_id)
            ).scalar_one()
            if number >= count or not connection.scalar(
                sa.select(runs.c.id).filter_by(id=self._run_id)
            ):
                return None
            connection.execute(trials.insert().values(run_id=self._run_id, number=number))
            return number

    def put(self, number: int, trial: Trial) -> None:
        with self._database.writing() as connection:
            connection.execute(
                trials.update()
                .filter_by(run_id=self._run_id, number=number)
                .values(document=trial.model_dump_json())
            )

    def done(self, known: Collection[int]) -> dict[int, Trial]:
        """Those that are finished, but for the known ones."""
        query = sa.select(trials.c.number, trials.c.document).where(
            trials.c.run_id == self._run_id,
            trials.c.document.is_not(None),
            trials.c.number.not_in(list(known)),
        )
        with self._database.reading() as connection:
            return {
                number: Trial.model_validate_json(document)
                for number, document in connection.execute(query)
            }

    def clear(self) -> None:
        """Once they are in the result. The claims stay, so that a late helper takes none."""
        with self._database.writing() as connection:
            connection.execute(trials.update().filter_by(run_id=self._run_id).values(document=None))
