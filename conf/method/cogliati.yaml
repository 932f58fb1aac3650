# @package _global_
# Cogliati 2018, chapter 3: convolutional sparse coding with one piano's own waveforms.
# Chapter 4 is estimate=note_lengths, and chapter 5 is estimate=adapted_code.
defaults:
  - override /train: waveform_dictionary
  - override /analyze: waveform
  - override /estimate: sparse_code
  - override /track: impulse_peaks

name: cogliati
model: null
