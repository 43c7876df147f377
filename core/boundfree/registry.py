"""The methods on offer. Each name is a module in `forecast/` or `transform/`, imported on first use."""

FORECASTERS = ("auto", "sigext", "zero", "symmetric")
TRANSFORMS = ("sst", "stft", "rs", "conceft", "cwt")
