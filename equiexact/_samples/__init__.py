"""The spectrum, and the one door through which any array, frame or collection becomes counts."""
