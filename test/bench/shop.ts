/**
 * People with one to five orders each, over the three years up to `lastDay`, and the members of a segment `tenth`. Rows
 * are made in SQL, since only reading is timed. They lie by person, as after a rebuild, and not by date.
 */
export function fillShop(generation, profiles, lastDay) {
  return generation.query(`
    create temporary view people as
    select n, lpad(n::text, 8, '0') as id, 'person' || n || '@example.com' as email, 'First' || n % 300 || ' Last' || n % 4999 as name,
      timestamptz '${lastDay}' - interval '1095 days' + abs(hashint4(n)::bigint) % 1000000 * interval '94 s' as joined_at
    from generate_series(1, ${profiles}) as n;
    insert into profiles (id, traits, trait_origins, name_words, order_count, total_spent, net_sales, orders_missing_rate,
      first_order_at, last_order_at, last_seen_at, tier, email_consent, sms_consent)
    select id, jsonb_build_object('email', email, 'name', name), '[]', lower(name)::tsvector, n % 5 + 1, n % 500, n % 500, 0,
      joined_at, joined_at + n % 5 * interval '27 days', joined_at + n % 5 * interval '27 days', 'smb', 'unknown', 'unknown'
    from people;
    insert into identifiers select 'email', email, id, joined_at from people;
    insert into profile_ids (id, anchor, entry, profile_id) select id, 'email:' || email, 0, id from people;
    insert into sales_lines (subject, step, source, order_id, profile_id, kind, occurred_at, order_number, previous_order_at,
      first_order_at, is_cancelled, taxes_included, rate, gross_sales, returns, discounts, net_sales, shipping, tax, refunded)
    select 'order:shop:' || id || nth, 1, 'shop', id || nth, id, 'sale', joined_at + (nth - 1) * interval '27 days', nth,
      case when nth > 1 then joined_at + (nth - 2) * interval '27 days' end, joined_at, false, false, 1, n % 200 + 3.49, 0, -2.5, n % 200 + 0.99, 5, 3.2, 0
    from people, generate_series(1, n % 5 + 1) as nth;
    insert into orders (subject, source, id, profile_id, placed_at, is_test, refunded, is_missing_rate, tenant_spent, record_id)
    select subject, source, order_id, profile_id, occurred_at, false, 0, false, net_sales, order_id from sales_lines on conflict do nothing;
    insert into order_lines (subject, source, order_id, id, product_id, title, quantity, price, discount, is_gift_card)
    select subject, source, order_id, nth, abs(hashtext(subject || nth) % 2000), 'A product', nth, 19.99, 1.25, false
    from sales_lines, generate_series(1, order_number % 2 + 1) as nth;
    insert into subscription_changes
    select id, step, 'billing', id, id, joined_at + step * interval '90 days', joined_at, step = 1, step = 0, nullif(20 * step, 0), nullif(20 - 20 * step, 0)
    from people, generate_series(0, 1) as step where n % 5 = 0;
    insert into segment_members select 'tenth', id, now() from people where n % 10 = 2;
    drop view people;
    analyze profiles, sales_lines, order_lines, subscription_changes, segment_members`);
}
