# A secret is env:NAME, ssm:/path or secretsmanager:id, never a literal. docs/reference/configuration.md lists every setting.
api:
  tokens:
    - { secret: env:ADMIN_TOKEN, role: admin }

tenants:
  # The shop that `npm start` plays. Add your own tenant beside it, and remove this one before you deploy.
  demo:
    currency: USD
    timezone: America/New_York
    country: US
    rates:
      - { currency: EUR, from: 2026-01-01, rate: 1.10 }
    sources:
      shop: { type: shopify, shop: fernway-tea.myshopify.com, secrets: [env:DEMO_SHOPIFY_SECRET] }
      billing: { type: stripe, secrets: [env:DEMO_STRIPE_SECRET] }
      app: { type: tracking, write_keys: [env:DEMO_WRITE_KEY] }
      files: { type: file }
      db:
        type: debezium
        # There is no such broker, so no trigger is deployed. events/capture.json plays it.
        kafka: { brokers: [kafka.example.com:9096], topics: [fernway.public.members], trigger: false }
        tables:
          members: { primary_key: [id], columns: { id: string, plan: string, joined_on: date } }
    segments:
      big_spenders:
        where: { all: [{ field: total_spent, gte: 500 }] }
    destinations:
      hook: { type: webhook, url: env:DEMO_HOOK_URL, secret: env:DEMO_HOOK_SECRET, segments: [big_spenders] }
