-- One row for each variant ever seen. A webhook details only a product's first hundred, so one that is absent may exist.
select subject, source, subject_id as product_id, id, title, sku, price, inventory_item_id
from latest_variants
