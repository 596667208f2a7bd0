-- One row for each line that an edit changed.
select subject, source, subject_id as order_id, edit_id as id, line_id, quantity_change, as_of as edited_at
from latest_order_edits
where basis is null
