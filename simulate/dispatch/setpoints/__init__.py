"""Control of a connected battery by setpoints: levels to charge or discharge to, and import caps.

Setpoints follow from the tariff and past readings alone, never from earlier actions, so a whole
span's are worked out at once. `periods` holds what they may be based on, `needs` the caps that past
days allowed, and `rules` two ways to set them. `loop` follows them: `run_steps` runs any stretch,
down to the one step of a live site. It may import the rest of `simulate`.
"""
