// The browser's half of fields.py and tables.py in components/widgets.
(() => {
  const MOST_MESSAGES = 5;
  const tables = {}; // by path: the cells at fault
  let profiles = [];
  let lastId = 0;

  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const stateOf = (path) => (tables[path] ??= { faulty: new Set() });

  function apiOf(path) {
    try {
      return window.dash_ag_grid.getApi({ type: "table", path });
    } catch {
      return undefined; // the grid is still loading
    }
  }

  function rowsOf(api) {
    const rows = [];
    api.forEachNode((node) => rows.push({ ...node.data }));
    return rows;
  }

  // A delete or a paste is in bulk: the server then says what it did.
  function send(path, isBulk) {
    const data = { rows: rowsOf(apiOf(path)), is_bulk: isBulk, turn: ++lastId };
    setProps({ type: "table-rows", path }, { data });
  }

  function newRow(api) {
    return { ...api.getGridOption("context").defaults, id: `new${++lastId}` };
  }

  const editable = (api) => api.getColumns().filter((column) => column.getColDef().editable);

  function tableEvent() {
    const { triggered, triggered_id: source } = window.dash_clientside.callback_context;
    const api = source && triggered[0].value && apiOf(source.path);
    if (!api) return;
    if (source.type === "table-add") {
      const [{ rowIndex }] = api.applyTransaction({ add: [newRow(api)] }).add;
      const colKey = editable(api)[0].getColId();
      api.ensureIndexVisible(rowIndex);
      setTimeout(() => {
        api.setFocusedCell(rowIndex, colKey);
        api.startEditingCell({ rowIndex, colKey });
      }, 50);
      return;
    }
    if (source.type === "table-delete") api.applyTransaction({ remove: api.getSelectedRows() });
    send(source.path, source.type === "table-delete");
  }

  function showTableFaults(path, receipt, faults) {
    const table = stateOf(path);
    const api = apiOf(path);
    if (!api) {
      if (document.querySelector(`[data-table="${path}"]`) || !table.retried) {
        table.retried = true;
        setTimeout(() => showTableFaults(path, ...table.latest), 200);
      }
      return;
    }
    const depth = path.split(".").length;
    const stored = faults
      .filter(({ place }) => place.slice(0, depth).join(".") === path && place.length > depth)
      .map(({ place, message }) => ({ place: [receipt.ids[place[depth]], place[depth + 1]], message }));
    const refused = new Set(receipt.refused.map(({ place }) => place.join()));
    const all = [...receipt.refused, ...stored.filter(({ place }) => !refused.has(place.join()))];
    table.faulty = new Set(all.map(({ place }) => place.join()));
    api.refreshCells({ force: true, suppressFlash: true });
    const lines = all.slice(0, MOST_MESSAGES).map(({ place: [id, key], message }) => {
      const row = id === undefined ? undefined : api.getRowNode(id);
      const heading = key && api.getColumn(key)?.getColDef().headerName;
      return row ? `Row ${row.rowIndex + 1}, ${heading}: ${message}` : message;
    });
    if (all.length > MOST_MESSAGES) lines.push(`And ${all.length - MOST_MESSAGES} more.`);
    setProps({ type: "table-faults", path }, { children: lines.join("\n") });
  }

  function showFaults(state) {
    const { inputs_list: [, refusals, receipts], triggered } = window.dash_clientside.callback_context;
    profiles = state.profiles;
    for (const { id, value } of refusals) {
      const fault = state.faults.find(({ place }) => place.join(".") === id.path);
      const target = { path: id.path, type: "field" };
      if (document.getElementById(JSON.stringify(target))) {
        const choices = id.path.endsWith("profile") ? { data: profiles } : {};
        setProps(target, { error: value ?? fault?.message ?? null, ...choices });
      }
    }
    for (const { id, value } of receipts) {
      const table = stateOf(id.path);
      table.latest = [value, state.faults];
      table.retried = false;
      showTableFaults(id.path, ...table.latest);
    }
    const isRefusal = ({ value }) => typeof value === "string" || value?.refused?.length > 0;
    window.reefgridSaving.setRefused([...refusals, ...receipts].filter(isRefusal).length);
    window.reefgridPage.setLastRefused(triggered.some((one) => isRefusal(one) && !one.value.is_changed));
    return window.dash_clientside.no_update;
  }

  // AG Grid's own clipboard is not in its free edition.
  function paste(event) {
    const path = event.target.closest?.("[data-table]")?.dataset.table;
    const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
    const api = path && apiOf(path);
    if (!api || !text || (api.getEditingCells().length && !/[\t\n]/.test(text))) return;
    event.preventDefault();
    api.stopEditing(true);
    const lines = text.split(/\r?\n/).filter((line) => line.trim()).map((line) => line.split("\t"));
    const columns = editable(api);
    const focus = api.getFocusedCell();
    const plain = (name) => name.split(/[,(]/)[0].trim().toLowerCase();
    const headed = lines[0].map((cell) =>
      columns.find((c) => [c.getColId(), c.getColDef().headerName].map(plain).includes(plain(cell))),
    );
    const hasHeader = lines.length > 1 && headed.filter(Boolean).length * 2 > headed.length;
    const targets = hasHeader ? headed : columns.slice(Math.max(0, columns.indexOf(focus?.column)));
    const rows = rowsOf(api);
    const changes = { update: [], add: [] };
    lines.slice(hasHeader ? 1 : 0).forEach((cells, offset) => {
      const existing = rows[(focus?.rowIndex ?? rows.length) + offset];
      const row = existing ?? newRow(api);
      cells.forEach((cell, at) => {
        if (targets[at]) row[targets[at].getColId()] = pasted(cell, targets[at].getColDef());
      });
      changes[existing ? "update" : "add"].push(row);
    });
    api.applyTransaction(changes);
    send(path, true);
  }

  function pasted(cell, column) {
    const text = cell.trim();
    if (column.cellRenderer === "agCheckboxCellRenderer") return /^(true|yes|y|x|1)$/i.test(text);
    const choices = column.cellEditorParams?.values;
    return choices?.find?.((choice) => choice === text.toLowerCase()) ?? text;
  }

  // The browser's own list, open at once. AG Grid's needs a third click.
  function ReefgridChoice({ value, values, colDef, onValueChange, stopEditing }) {
    const { createElement, useEffect, useRef } = window.React;
    const list = useRef();
    useEffect(() => {
      list.current.focus();
      try {
        list.current.showPicker();
      } catch {
        // Some browsers open it only on a click.
      }
    }, []);
    const onChange = (event) => {
      onValueChange(event.target.value);
      setTimeout(stopEditing);
    };
    const options = [...new Set([...(values ?? ["", ...profiles]), value ?? ""])].map((choice) =>
      createElement("option", { key: choice, value: choice }, colDef.refData?.[choice] ?? choice),
    );
    return createElement("select", { ref: list, value: value ?? "", onChange, className: "cell-choice" }, options);
  }

  document.addEventListener("paste", paste, true);
  window.dash_clientside = { ...window.dash_clientside, editing: { tableEvent, showFaults } };
  window.dashAgGridFunctions = {
    ...window.dashAgGridFunctions,
    reefgridIsFaulty: ({ context, data, colDef }) =>
      Boolean(tables[context?.path]?.faulty.has([data.id, colDef.field].join())),
    ReefgridChoice,
    reefgridShortNumber: ({ value }) => (typeof value === "number" ? String(Number(value.toPrecision(7))) : value),
    reefgridTheme: (theme) =>
      theme.withParams({
        accentColor: "var(--mantine-primary-color-filled)",
        backgroundColor: "var(--mantine-color-body)",
        foregroundColor: "var(--mantine-color-text)",
        borderColor: "var(--rule)",
        browserColorScheme: "inherit",
        fontFamily: "inherit",
        headerFontWeight: 600,
        headerFontSize: 13,
        cellHorizontalPadding: 10,
        columnBorder: true,
      }),
  };
})();
