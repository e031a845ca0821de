"""Print, as JSON, the names of the files in dashboards/static that each page loads. ESLint's configuration reads it."""

import json
import re

from jinja2 import Environment, PackageLoader

from solarlake.dashboards.pages import PAGES

template = Environment(loader=PackageLoader("solarlake.dashboards")).get_template("page.html")
pages = [template.render(page=page, pages=PAGES, sources={}) for page in PAGES]
print(json.dumps([re.findall(r'<script src="static/([\w-]+\.js)', html) for html in pages]))
