import { settled } from './browser.ts';

/** What a person does on a page, by the words that they see. */
export function drive(page) {
  const click = (name, role = 'button') => page.getByRole(role, { name, exact: true }).first().click();
  return {
    click,
    open: (name) => click(name, 'link'),
    shows: (text) => page.getByText(text).first().waitFor(),
    confirm: (name) => page.getByRole('dialog').getByRole('button', { name, exact: true }).click(),
    async rowsOf(name) {
      await settled(page);
      return page.getByRole('figure', { name }).locator('tbody tr').allInnerTexts();
    },
  };
}
