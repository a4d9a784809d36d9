package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foyer-sso/foyer/shared/base/jsonbody"
)

const adminRoot = "/api/admin"

// record is a reply of the admin API, kept whole so that --json shows fields that are newer than this command.
type record map[string]json.RawMessage

// text is a field as a person would read it.
func (r record) text(name string) string {
	var text string
	var list []string
	switch raw := r[name]; {
	case json.Unmarshal(raw, &text) == nil:
		return text
	case json.Unmarshal(raw, &list) == nil:
		return strings.Join(list, ",")
	case string(raw) == "{}":
		return ""
	}
	return string(r[name])
}

// field is a flag that sets one field of a request's JSON.
type field struct {
	flag, name string
	kind       fieldKind
	usage      string
}

type fieldKind int

const (
	textField fieldKind = iota
	switchField
	listField
	// pairsField and numbersField are objects, given as NAME=VALUE.
	pairsField
	numbersField
	// fileField takes its text from the file that the flag names, so that no secret is on a command line.
	fileField
)

// request is a command that is one call to the admin API.
type request struct {
	use, short, example string
	method              string
	// path is given the command's arguments, escaped.
	path   func(args []string) (string, error)
	fields []field
	// argument names the field that the first argument sets.
	argument string
	// columns makes the reply a list, of which every page is fetched.
	columns []string
	// show replaces the plain printing of the reply.
	show func(record) error
}

func (a *admin) command(r request) *cobra.Command {
	cmd := &cobra.Command{Use: r.use, Short: r.short, Example: r.example, Args: cobra.ExactArgs(strings.Count(r.use, " "))}
	for _, f := range r.fields {
		switch f.kind {
		case switchField:
			cmd.Flags().Bool(f.flag, false, f.usage)
		case listField:
			cmd.Flags().StringSlice(f.flag, nil, f.usage)
		case pairsField:
			cmd.Flags().StringToString(f.flag, nil, f.usage)
		case numbersField:
			cmd.Flags().StringToInt64(f.flag, nil, f.usage)
		default:
			cmd.Flags().String(f.flag, "", f.usage)
		}
	}
	if r.fields != nil {
		cmd.Flags().String("file", "", "a JSON `file` with any of the admin API's fields, or - for standard input; flags win")
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		path, err := r.locate(args)
		if err != nil {
			return err
		}
		if r.columns != nil {
			return a.list(cmd.Context(), path, r.columns)
		}
		body, err := a.body(cmd, r, path, args)
		if err != nil {
			return err
		}
		reply := record{}
		if err := a.call(cmd.Context(), r.method, path, body, &reply); err != nil {
			return err
		}
		if r.show != nil {
			return r.show(reply)
		}
		return a.show(reply)
	}
	return cmd
}

func (r request) locate(args []string) (string, error) {
	escaped := make([]string, len(args))
	for i, arg := range args {
		if strings.Trim(arg, ".") == "" {
			return "", usageError("%q is not an id", arg)
		}
		escaped[i] = url.PathEscape(arg)
	}
	path, err := r.path(escaped)
	return adminRoot + path, err
}

// under returns a request's path: the base, any arguments, then the suffix.
func under(base func() (string, error), suffix string) func([]string) (string, error) {
	return func(args []string) (string, error) {
		path, err := base()
		return strings.Join(append([]string{path}, args...), "/") + suffix, err
	}
}

// at returns a request's path that is just the base, whatever the arguments.
func at(base func() (string, error)) func([]string) (string, error) {
	return func([]string) (string, error) { return base() }
}

// tenantPath gives cmd a --tenant flag. The function that it returns gives the path of a collection:
// the tenant's, or without the flag the deployment's, if there is one.
func tenantPath(cmd *cobra.Command, usage, tenants, deployments string) func() (string, error) {
	id := cmd.PersistentFlags().String("tenant", "", usage)
	return func() (string, error) {
		switch {
		case strings.Trim(*id, ".") != "":
			return "/tenants/" + url.PathEscape(*id) + tenants, nil
		// An unset shell variable must not turn a tenant's command into the deployment's.
		case deployments == "" || cmd.PersistentFlags().Changed("tenant"):
			return "", usageError("say which tenant, with --tenant")
		}
		return deployments, nil
	}
}

// body is nil for a request with no fields.
func (a *admin) body(cmd *cobra.Command, r request, path string, args []string) (any, error) {
	if r.fields == nil {
		return nil, nil
	}
	body, err := a.fromFile(cmd, r.method, path)
	if err != nil {
		return nil, err
	}
	for _, f := range r.fields {
		if !cmd.Flags().Changed(f.flag) {
			continue
		}
		value, err := a.flagValue(cmd, f)
		if err != nil {
			return nil, usageError("--%s: %v", f.flag, err)
		}
		body[f.name], _ = json.Marshal(value) // No flag's value can fail.
	}
	if r.argument != "" {
		body[r.argument], _ = json.Marshal(args[0])
	}
	if len(body) == 0 && r.method == http.MethodPatch {
		return nil, usageError("say what to change")
	}
	return body, nil
}

func (a *admin) fromFile(cmd *cobra.Command, method, path string) (record, error) {
	body := record{}
	if !cmd.Flags().Changed("file") {
		return body, nil
	}
	text, err := a.readFile(cmd.Flag("file").Value.String())
	if err != nil {
		return nil, usageError("--file: %v", err)
	}
	if err := jsonbody.Decode(text, &body); err != nil {
		return nil, usageError("--file must hold a JSON object: %v", err)
	}
	if body == nil {
		return nil, usageError("--file must hold a JSON object, not null")
	}
	return body, a.checkFields(cmd.Context(), method, path, body)
}

func (a *admin) flagValue(cmd *cobra.Command, f field) (any, error) {
	switch f.kind {
	case switchField:
		return cmd.Flags().GetBool(f.flag)
	case listField:
		return cmd.Flags().GetStringSlice(f.flag)
	case pairsField:
		return cmd.Flags().GetStringToString(f.flag)
	case numbersField:
		return cmd.Flags().GetStringToInt64(f.flag)
	}
	value, err := cmd.Flags().GetString(f.flag)
	if err != nil || f.kind == textField {
		return value, err
	}
	text, err := a.readFile(value)
	return valueIn(text), err
}

func (a *admin) readFile(name string) ([]byte, error) {
	if name != "-" {
		return os.ReadFile(name)
	}
	if a.stdinRead {
		return nil, errors.New("only one flag can read standard input")
	}
	a.stdinRead = true
	return io.ReadAll(a.stdin)
}

// all fetches every page of a list.
func (a *admin) all(ctx context.Context, path string, query url.Values) ([]record, error) {
	items := []record{}
	for query.Set("limit", "200"); ; {
		var page struct {
			Items      []record
			NextCursor string
		}
		if err := a.call(ctx, http.MethodGet, path+"?"+query.Encode(), nil, &page); err != nil {
			return nil, err
		}
		if page.Items == nil {
			return nil, fmt.Errorf("%s did not answer as Foyer does: there is no list", a.url)
		}
		if items = append(items, page.Items...); page.NextCursor == "" {
			return items, nil
		}
		query.Set("cursor", page.NextCursor)
	}
}

func (a *admin) list(ctx context.Context, path string, columns []string) error {
	items, err := a.all(ctx, path, url.Values{})
	if err != nil {
		return err
	}
	return a.print(items, tabulate(items, columns)...)
}

func tabulate(items []record, columns []string) [][]string {
	rows := [][]string{columns}
	for _, item := range items {
		row := make([]string, len(columns))
		for i, name := range columns {
			row[i] = item.text(name)
		}
		rows = append(rows, row)
	}
	return rows
}

// show prints the fields that have a value.
func (a *admin) show(r record) error {
	if len(r) == 0 && !a.json {
		a.note("Done.")
	}
	var rows [][]string
	for _, name := range slices.Sorted(maps.Keys(r)) {
		if text := r.text(name); text != "" {
			rows = append(rows, []string{name, text})
		}
	}
	return a.print(r, rows...)
}

// showSecret prints only the secret, so that a shell can capture it.
func (a *admin) showSecret(name string) func(record) error {
	return func(r record) error {
		if !a.json {
			a.note("Keep this %s: Foyer cannot show it again.", name)
		}
		return a.print(r, []string{r.text(name)})
	}
}
