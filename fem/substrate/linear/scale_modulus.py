"""Changes the modulus of elastic scales in a model that is already condensed.

Condensation eliminates only the substrate's nodes, and keeps every mode of every scale. So the
condensed stiffness is S + E_s·K, where neither S nor K depends on the scales' modulus E_s. One
condensation therefore serves every modulus, exactly.
"""

from dataclasses import replace

import numpy as np

from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.scales.elastic import ElasticScales
from scaleplate.fem.substrate.linear.model import ReducedModel


def with_scale_modulus(model: ReducedModel, modulus: float) -> ReducedModel:
    """Return a model of elastic scales as it would be with another Young's modulus of theirs.

    Lowering the modulus by a factor of 10ⁿ costs about n digits, and raising it costs none.

    Raises:
        InputError: The design does not take that modulus.
    """
    scales, design = model.scales, model.design.with_values({"scales.youngs_modulus": modulus})
    if not isinstance(scales, ElasticScales):
        raise TypeError("The model was condensed without the modes by which its scales deform.")
    growth = modulus / model.design.scales.youngs_modulus - 1
    share = np.where(model.on_mirror, 0.5, 1.0)[:, None, None]
    own = block_diagonal(share * scales.stiffness(np.arange(len(model.layout))))
    change = growth * (model.scale_motion.T @ own @ model.scale_motion).toarray()
    return replace(
        model,
        design=design,
        scales=replace(scales, design=design),
        stiffness=model.stiffness + change,
    )
