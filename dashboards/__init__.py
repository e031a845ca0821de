"""Tables in, a static Plotly site out."""
