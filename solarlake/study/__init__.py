"""What `solarlake demo` loads: the published study's tables, and a synthetic site."""
