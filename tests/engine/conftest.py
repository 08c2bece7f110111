import torch

# As in a worker, and several times as fast on these small matrices.
torch.set_num_threads(1)
