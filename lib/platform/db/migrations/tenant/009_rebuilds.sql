-- The rebuild that last cleaned the file, if any. It is part of the clean file's key, so generations share none by accident.
alter table files add column rebuild integer;
