-- One row for each product. A deleted one stays, since orders refer to it.
select subject, source, id, title, vendor, product_type, status, coalesce(is_deleted, false) as is_deleted
from latest_products
