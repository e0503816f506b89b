"""Stock status: MSY, BMSY and FMSY from an abundance index and catches."""
