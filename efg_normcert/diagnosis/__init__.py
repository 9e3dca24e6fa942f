"""Why a run of IREG-PRM+ converges as it does."""
