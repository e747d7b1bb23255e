import { expect, test } from "vitest";
import { Facts } from "../../src/ir/facts";
import { loaderOf } from "../../src/knowledge/loaded-files";
import { lower } from "../../src/syntax/lower";
import { parser } from "../support/workspace";

test.each([
  ["docs/conf.py", "", [], "Sphinx"],
  ["manual/conf.py", "extensions = []", [], "Sphinx"],
  ["manual/conf.py", "", ["index.rst"], "Sphinx"],
  ["shop/conf.py", "DEBUG = True", [], undefined],
  ["migrations/env.py", "from alembic import context", [], "Alembic"],
  ["gym/env.py", "import numpy", [], undefined],
  ["site/wsgi.py", "application = make()", [], "a WSGI server"],
  ["handlers/wsgi.py", "class Handler: pass", [], undefined],
  ["gunicorn.conf.py", "", [], "Gunicorn"],
  ["site/settings/live.py", "DATABASES = {}", [], "Django"],
  ["site/settings.py", "", ["wsgi.py"], "Django"],
  ["game/settings.py", "WIDTH = 3", [], undefined],
  ["shop/management/commands/sync.py", "class Command: pass", [], "Django"],
  ["sales.py", "import streamlit as st\nst.sidebar.title('a')", [], "Streamlit"],
  ["helpers.py", "import streamlit as st\ndef show(): st.title('a')", [], undefined],
  ["dags/daily.py", "from airflow.sdk import dag", [], "Airflow"],
  [".jupyter/jupyter_server_config.py", "", [], "Jupyter"],
  ["not_setup.py", "", [], undefined],
])("%s with %j beside %j is loaded by %s", (path, text, siblings: string[], tool) => {
  const facts = Facts.of(lower(parser, text));
  for (const root of ["/work", "c:/work", "//host/share"])
    expect(loaderOf(`${root}/${path}`, facts, (name) => siblings.includes(name))?.tool).toBe(tool);
});
