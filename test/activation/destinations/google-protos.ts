import assert from 'node:assert/strict';
import protos from '@google-ads/datamanager/build/protos/protos.json' with { type: 'json' };

const TYPES = protos.nested.google.nested.ads.nested.datamanager.nested.v1.nested;
const isText = (value) => typeof value === 'string';
const isInteger = (value) => /^-?\d+$/.test(value);
const SCALARS = {
  string: isText,
  bool: (value) => typeof value === 'boolean',
  int32: isInteger,
  int64: isInteger,
  'google.protobuf.Duration': (value) => /^\d+(\.\d+)?s$/.test(value),
};

const METHODS = Object.values(TYPES).flatMap(({ methods = {} }) => Object.entries(methods));

/** Finds the method by its HTTP binding, and reads its request from the path, the query and the body. */
export function readRequest({ method, url, body }) {
  for (const [name, { options, requestType, responseType }] of METHODS) {
    const template = options[`(google.api.http).${method.toLowerCase()}`] ?? '';
    const pattern = template.replace(/\{(\w+)=(.*?)\}/, '(?<$1>$2)').replaceAll('*', '[^/]+');
    const found = new RegExp(`^${pattern}$`).exec(url.pathname);
    if (!found) continue;
    const field = options['(google.api.http).body']?.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
    const sent = field === '*' ? JSON.parse(body) : field && { [field]: JSON.parse(body) };
    const request = { ...Object.fromEntries(url.searchParams), ...found.groups, ...sent };
    checkMessage(requestType, request);
    return { name, request, responseType };
  }
  assert.fail(`Google has no ${method} ${url.pathname}`);
}

/** Throws unless `value` is the JSON form of the message. */
export function checkMessage(name, value, scope = TYPES) {
  const { fields, values, oneofs = {}, nested } = scope[name];
  if (values) return assert(isText(value) && value in values, `${value} is no ${name}`);
  assert(value?.constructor === Object, `${name} is no object`);
  for (const key of Object.keys(value)) assert(key in fields, `${name} has no field ${key}`);
  for (const { oneof } of Object.values(oneofs))
    assert(oneof.filter((key) => key in value).length <= 1, `${name} may have only one of ${oneof}`);

  for (const [key, { type, rule, options }] of Object.entries(fields)) {
    if (options?.['(google.api.field_behavior)'] === 'REQUIRED')
      assert(key in value && value[key].length !== 0, `${name}.${key} is required`);
    if (!(key in value)) continue;
    assert.equal(Array.isArray(value[key]), rule === 'repeated', `${name}.${key} has the wrong number`);
    for (const item of [value[key]].flat()) {
      if (SCALARS[type]) assert(SCALARS[type](item), `${name}.${key} is no ${type}`);
      else checkMessage(type, item, nested?.[type] ? nested : TYPES);
    }
  }
}
