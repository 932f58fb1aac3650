"""The inputs and decoding of the note scorer's perceptrons, shared by `scored_nnls` and by training.

Stored scorers were trained on exactly these inputs. New inputs therefore need a new type of model part.
"""
