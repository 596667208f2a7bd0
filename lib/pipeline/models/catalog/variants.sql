-- One row for each variant ever seen. A webhook lists only a product's first hundred variants, so a variant that is
-- absent from it may still exist.
select subject, source, subject_id as product_id, id, title, sku, price, inventory_item_id
from latest_variants
