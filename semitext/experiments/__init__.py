"""The paper's corpora and protocols."""
