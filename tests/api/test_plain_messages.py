"""A message must name the real cause, and not pass on a library's own advice."""

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from tests.tables import shops
from tscp_core import InputError, joint_intervals


def test_a_blank_that_a_prefit_model_refuses_is_named_by_its_column():
    table = shops().assign(age=np.arange(600.0) % 7)
    model = Ridge().fit(table[["size", "age"]][:200], table.sales[:200])
    result = joint_intervals(table[200:], "sales", model=model, prefit=True)
    with pytest.raises(InputError, match='a blank in "age"'):
        result.predict(table[["size", "age"]][:3].assign(age=[1, np.nan, 2]))
