"""Run by `odoo shell`, which provides `env`. It imports each file as Odoo's own dialog does, and prints the prices."""

import base64
import json
import os
from datetime import datetime
from pathlib import Path

odoo = env(context={"tz": "UTC"})  # noqa: F821
job, charged = json.loads(Path(os.environ["JOB"]).read_text()), {}
euro = odoo.ref("base.EUR")
euro.active = True

for each in job["imports"]:
    product = odoo["product.product"].create(
        {"name": "Jacket", "default_code": each["sku"], "list_price": job["list_price"]}
    )
    is_bare = each["format"] == "odoo"
    if is_bare:
        odoo["product.pricelist"].create({"name": each["name"], "currency_id": euro.id})
    model = "product.pricelist.item" if is_bare else "product.pricelist"
    upload = {"res_model": model, "file": base64.b64decode(each["content"]), "file_name": each["filename"]}
    importer = odoo["base_import.import"].create(upload)
    options = {"has_headers": True, "quoting": '"'}
    preview = importer.parse_preview(options)
    assert "error" not in preview, preview
    fields = ["/".join(preview["matches"][column]) for column in range(len(preview["headers"]))]
    result = importer.execute_import(fields, preview["headers"], preview["options"])
    assert result["ids"], result["messages"]
    pricelist = odoo["product.pricelist"].search([("name", "=", each["name"])]).ensure_one()
    assert pricelist.currency_id == euro
    charged[each["sku"]] = {
        moment: round(pricelist._get_product_price(product, 1.0, date=datetime.fromisoformat(moment)), 2)
        for moment in job["moments"]
    }

print(json.dumps(charged))
