// The form's boxes follow the preview's answer. See components/pages/fit/choosing.py.
window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
  form: {
    dress({ hints, kinds, method }) {
      const { callback_context: context, no_update: same } = dash_clientside;
      const [boxes, rows, groups] = context.outputs_list;
      const from = (table, name, otherwise) => (Object.hasOwn(table, name) ? table[name] : otherwise);
      return [
        boxes.map(({ id }) => from(hints, id.setting, same)),
        rows.map(({ id }) => `parameter ${from(kinds, id.parameter_row, "")}`),
        groups.map(({ id }) => id.method_settings !== method),
      ];
    },
  },
});
