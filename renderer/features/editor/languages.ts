import { LanguageDescription } from '@codemirror/language';
import { languages } from '@codemirror/language-data';
import { Compartment, type Extension } from '@codemirror/state';
import { ViewPlugin } from '@codemirror/view';

/** Common server files whose names CodeMirror does not recognise. */
const SERVER_FILES: readonly [RegExp, string][] = [
  [/(^|\/)nginx\/(.*\.conf|sites-\w+\/.*)$/, 'Nginx'],
  [/(^|\/)\.?(bashrc|bash_\w+|profile|zshrc|zprofile|env(\.\w+)?)$/, 'Shell'],
  [/\.(cnf|cfg|service|socket|timer|mount|desktop|repo)$/, 'Properties files'],
];
const INTERPRETERS: readonly [RegExp, string][] = [
  [/^#!.*\b(ba|da|k|z)?sh\b/, 'Shell'],
  [/^#!.*\bpython/, 'Python'],
  [/^#!.*\bperl/, 'Perl'],
  [/^#!.*\bruby/, 'Ruby'],
  [/^#!.*\bnode/, 'JavaScript'],
];

function languageOf(path: string, start: string): LanguageDescription | undefined {
  const among = (table: typeof SERVER_FILES, text: string) => {
    const name = table.find(([pattern]) => pattern.test(text))?.[1];
    return languages.find((language) => language.name === name);
  };
  const name = path.slice(path.search(/[^/\\]*$/));
  return (
    among(SERVER_FILES, path) ??
    LanguageDescription.matchFilename(languages, name) ??
    LanguageDescription.matchFilename(languages, name.toLowerCase()) ??
    among(INTERPRETERS, start) ??
    among([[/\.conf$/, 'Properties files']], name)
  );
}

/** The text is shown at once, and highlighted when its language has loaded. */
export function highlightingFor(path: string): Extension {
  const slot = new Compartment();
  const loader = ViewPlugin.define((view) => {
    let gone = false;
    languageOf(path, view.state.sliceDoc(0, 100))
      ?.load()
      // If the language fails to load, the text just stays unhighlighted.
      .then((language) => gone || view.dispatch({ effects: slot.reconfigure(language) }), console.error);
    return {
      destroy() {
        gone = true;
      },
    };
  });
  return [slot.of([]), loader];
}
