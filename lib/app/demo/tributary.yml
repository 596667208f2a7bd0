# The tenant that --demo runs. What your own configuration says of a tenant named demo is laid over it.
api:
  tokens:
    - { secret: env:DEMO_TOKEN, role: admin, tenants: [demo] }

tenants:
  demo:
    currency: USD
    timezone: America/New_York
    country: US
    rates:
      - { currency: EUR, from: 2026-01-01, rate: 1.10 }
    sources:
      shop:
        type: shopify
        shop: fernway-tea.myshopify.com
        secrets: [env:DEMO_SHOPIFY_SECRET]
        tables:
          orders:
            rules:
              - { id: usual_total, type: range, column: total, max: 600, severity: warning }
            checks:
              - { type: completeness, column: email, min: 0.9 }
              - { type: compliance, rule: usual_total, min: 0.99, severity: warning }
          customers:
            checks:
              - { type: uniqueness, column: email }
      billing: { type: stripe, secrets: [env:DEMO_STRIPE_SECRET] }
      app: { type: tracking, write_keys: [env:DEMO_WRITE_KEY] }
      crm:
        type: salesforce
        secrets: [env:DEMO_CRM_SECRET]
        # lib/app/demo/salesforce.ts plays the org, and its port is filled in at each start.
        api: { url: "http://127.0.0.1:1", client_id: fernway, client_secret: env:DEMO_CRM_CLIENT_SECRET }
        extract: { schedule: "cron(0 7 * * ? *)", streams: [Account, Contact, Opportunity, Case] }
      backfill: { type: singer }
      files: { type: file }

    identity:
      blocked:
        email: [walk-in@example.com]

    engagement:
      event: Brew Timed
      duration: properties.seconds
      device: context.device.id
      content: properties.tea
      categories:
        Fernway breakfast: black
        Earl Grey: black
        Masala chai: black
        First-flush Darjeeling: black
        Sencha: green
        Jasmine pearls: green
        Genmaicha: green
        Ceremonial matcha: green
        High-mountain oolong: oolong
        Milk oolong: oolong
        Charcoal-roasted oolong: oolong
        Chamomile: herbal
        Peppermint: herbal
        Vanilla rooibos: herbal

    searches:
      event: Products Searched
      keyword: properties.query
      months: 6
      categories:
        earl grey: black
        chai: black
        breakfast tea: black
        darjeeling: black
        matcha: green
        sencha: green
        jasmine: green
        oolong: oolong
        milk oolong: oolong
        chamomile: herbal
        caffeine free: herbal
        rooibos: herbal
        teapot: teaware
        kettle: teaware
        gift box: gifts
        sampler: gifts

    predictions:
      propensities:
        buys_soon: { type: purchase, within_days: 30 }
      lookalikes: [club_members]

    segments:
      big_spenders:
        where: { all: [{ field: total_spent, gte: 500 }] }
      club_members:
        description: Pay for the monthly tea club
        where: { field: subscription_status, in: [active, past_due] }
      left_at_checkout:
        description: Left a checkout in the last two weeks, and have not ordered since
        where:
          sequence:
            - { did: checkout, within: 14 days }
            - { did_not: order }
      win_back:
        description: Ordered three times or more, but not in the last 120 days
        where:
          all:
            - { field: order_count, gte: 3 }
            - { did_not: order, within: 120 days }
      worth_keeping:
        description: Have spent 200 or more, and are more likely than not to have stopped buying
        where:
          all:
            - { field: total_spent, gte: 200 }
            - { field: predictions.probability_alive, lt: 0.5 }
      daily_brewers:
        description: Use the brewing timer on most days
        where: { field: engagement.group, in: [vip, loyal] }
      wholesale:
        description: Buy for a café, hotel or shop
        where: { field: traits.company_type, eq: Wholesale }

    destinations:
      hook: { type: webhook, url: env:DEMO_HOOK_URL, secret: env:DEMO_HOOK_SECRET, segments: [big_spenders] }
      mailer:
        type: webhook
        url: env:DEMO_HOOK_URL
        secret: env:DEMO_HOOK_SECRET
        segments: [left_at_checkout, win_back]
        consent: email
        holdout_percent: 10
