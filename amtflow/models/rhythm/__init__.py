"""The network and the decoder that find the bars and beats of played notes."""
