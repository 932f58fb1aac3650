# @package _global_
# Listens to each recording, and hands each passage to piano, ensemble, melody or song. Their steps cannot be changed.
defaults:
  - piano
  - _self_

name: auto
