# yaml-language-server: $schema=./tributary.schema.json
# `npx tributary check` explains any mistake here. A secret is env:NAME, ssm:/path or secretsmanager:id, never a literal.

api:
  tokens:
    # For the console, the API and the commands. A token with the role `viewer` reads, with identifiers masked.
    - { secret: env:ADMIN_TOKEN, role: admin }

# A deploy creates Aurora and a VPC, unless you name a PostgreSQL of your own.
# database: { url: env:PRODUCTION_DATABASE }

# The deployed stack's address for webhooks, tracking, the console and unsubscribe links. It gets a certificate.
# domain: { name: cdp.example.com, stage: production }

tenants:
  # A shop or a brand. Its name and its sources' names become part of stored keys, so choose them before you deploy.
  my_shop:
    currency: USD
    timezone: America/New_York
    # For phone numbers that have no country code.
    country: US

    sources:
      # Takes webhooks at /webhooks/my_shop/shop.
      shop: { type: shopify, shop: my-shop.myshopify.com, secrets: [env:SHOPIFY_SECRET] }
      # For `npx tributary import orders.csv`.
      files: { type: file }
      # billing: { type: stripe, secrets: [env:STRIPE_SECRET] }
      # app: { type: tracking, write_keys: [env:WRITE_KEY] }

    segments:
      big_spenders:
        where: { field: total_spent, gte: 500 }

    destinations:
      # Who entered and left, as CSV files in S3.
      warehouse: { type: csv, segments: [big_spenders] }
      # mail: { type: klaviyo, api_key: env:KLAVIYO_KEY, segments: [big_spenders] }
