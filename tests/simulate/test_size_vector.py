import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gridwright.simulate.site import Sizes
from gridwright.simulate.size_vector import BySize, Ratings


def test_data_sets_and_controller_states_keep_their_stored_order():
    sizes = Sizes(battery_kwh=1, battery_kw=2, pv_kw=3, wind_kw=4, generator_kw=(5, 6))
    assert sizes.vector().tolist() == [1, 2, 3, 4, 5, 6]


@given(st.lists(st.floats(0, 1e9), min_size=4, max_size=9))
def test_every_form_of_the_sizes_gives_a_name_the_same_value(values):
    vector = np.array(values)
    forms = Sizes.from_vector(vector), Ratings.of(vector), BySize(vector)
    for form in forms:
        named = form.battery_kwh, form.battery_kw, form.pv_kw, form.wind_kw, *form.generator_kw
        assert list(named) == values
    assert forms[0].ratings().vector().tolist() == values


def test_writing_by_name_changes_the_vector():
    view = BySize.zeros(generators=2)
    view.battery, view.renewables = (8, 2), 3
    view.generator_kw += 5
    view.wind_kw = 0
    assert view.vector.tolist() == [8, 2, 3, 0, 5, 5]
    assert view.powers.tolist() == [2, 3, 0, 5, 5]


def test_kernels_see_one_type_for_any_number_of_generators_and_for_whole_numbers():
    designs = [Sizes(1, 2.5, generator_kw=(7,) * count) for count in range(4)]
    assert len({numba.typeof(sizes.ratings()) for sizes in designs}) == 1
