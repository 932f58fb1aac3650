"""The HDF5 format of models and intermediates."""
