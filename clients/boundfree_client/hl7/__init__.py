"""The bridge from HL7 v2 waveforms over MLLP to a service. Its interface is `boundfree bridge hl7`."""
