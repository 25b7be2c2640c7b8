from simsure_bridges.errors import ModelError, suggest


def test_a_notebook_shows_the_message_and_the_models_own_frames():
    error = ModelError("it broke", detail='File "m.py", line 3', seed=7)
    assert error._render_traceback_() == [
        "ModelError: The model failed (seed 7): it broke",
        'File "m.py", line 3',
    ]


def test_a_refused_name_is_not_offered_for_itself():
    assert suggest("total", ["total", "price"]) == "Choose from: price."
