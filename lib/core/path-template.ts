/**
 * Matches a decoded path against a template in API Gateway's syntax, such as `/webhooks/{tenant}` or `/api/{proxy+}`,
 * and returns its parameters. A name with a plus takes all the parts that the rest of the template leaves.
 */
export function matchPath(template: string, path: string): Record<string, string> | undefined {
  const wanted = template.split('/');
  const given = path.split('/');
  const params: Record<string, string> = {};
  for (const [index, part] of wanted.entries()) {
    const [, name, isGreedy] = /^\{(\w+)(\+)?\}$/.exec(part) ?? [];
    if (isGreedy) given.splice(index, 0, given.splice(index, given.length - wanted.length + 1).join('/'));
    const value = given[index];
    if (name ? !value : value !== part) return undefined;
    if (name && value) params[name] = value;
  }
  return given.length === wanted.length ? params : undefined;
}
