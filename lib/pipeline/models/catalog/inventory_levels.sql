-- One row for each item at each location. `available` is null when it is not tracked.
select subject, source, inventory_item_id, location_id, available, as_of as updated_at
from latest_inventory_levels
