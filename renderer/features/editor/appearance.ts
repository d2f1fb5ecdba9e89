/** The appearance of every CodeMirror view. The colours are in code.module.css, so they follow the theme. */
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { highlightSpecialChars, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { escapeForDisplay } from '../../../core/app/contract.ts';

const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.tagName, tags.heading], color: 'var(--code-keyword)' },
  { tag: [tags.string, tags.regexp, tags.inserted, tags.quote], color: 'var(--success)' },
  { tag: [tags.number, tags.bool, tags.atom, tags.null, tags.escape], color: 'var(--warning)' },
  { tag: [tags.propertyName, tags.attributeName, tags.typeName, tags.link], color: 'var(--accent)' },
  { tag: [tags.definition(tags.variableName), tags.standard(tags.variableName)], color: 'var(--accent)' },
  { tag: [tags.comment, tags.meta], color: 'var(--text-muted)' },
  { tag: [tags.invalid, tags.deleted], color: 'var(--danger)' },
  { tag: [tags.strong, tags.heading], fontWeight: '600' },
]);

/** Shows escapes for control characters, bidi overrides, and bytes that are invalid in the file's charset. */
const escapedCharacters = highlightSpecialChars({
  addSpecialChars: /[\u202a-\u202e\u2066-\u2069\udc80-\udcff]/u,
  render(code) {
    const character = String.fromCodePoint(code);
    const shown = escapeForDisplay(character);
    const textContent = shown === character ? `\\u${code.toString(16).padStart(4, '0')}` : shown;
    return Object.assign(document.createElement('span'), { className: 'cm-specialChar', textContent });
  },
});

export const appearance: Extension = [lineNumbers(), syntaxHighlighting(colours), escapedCharacters];
