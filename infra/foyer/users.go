package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/foyer-sso/foyer/infra/foyer/spool"
	"github.com/foyer-sso/foyer/infra/foyer/userfile"
	"github.com/foyer-sso/foyer/shared/manage/userimport"
)

const importHelp = `Import users, with their password hashes. FILE may be - for standard input.

It recognises the exports of Auth0, Keycloak, Cognito, Okta, Firebase, Supabase and Django,
and reads any CSV or JSON that has the columns below.

A user whom an earlier import made is given what they lack. Nothing is replaced and nobody is
enabled, so it is safe to run again: after an interruption, with corrected rows, or with a second file.

Columns, of which only the first is required:
  email
  name, or first_name and last_name
  password_hash    bcrypt, PBKDF2, argon2 or scrypt; replaced by Foyer's own at the next login
  email_verified   true or false
  disabled         true or false (or active, or status)
  external_id      the user's id in the old system
  organization     the number or id of one that exists; repeat the row for each
  role             in that organization; the default is member

The exit code is 1 if any row failed.`

func (c *cli) usersCommand() *cobra.Command {
	im := &importer{}
	cmd := &cobra.Command{
		Use:     "import FILE",
		Short:   "Import users, with their password hashes, from another system's export, CSV or JSON",
		Long:    importHelp,
		Example: "  foyer users import users.csv --tenant acme --dry-run",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return im.run(cmd.Context(), args[0]) },
	}
	im.admin = c.admin(cmd)
	cmd.Flags().StringVar(&im.tenant, "tenant", "", "the tenant's `id` (required)")
	cmd.Flags().StringVar(&im.options.Encoding, "encoding", "", "the file's encoding, if it is not Unicode: a `name` such as windows-1252")
	cmd.Flags().StringVar(&im.firebase, "firebase-hash-config", "", "a `file` with the password hash parameters that Firebase's console shows")
	cmd.Flags().StringArrayVar(&im.options.Ignore, "ignore-column", nil, "the `name` of a column to pass over; may be repeated")
	cmd.Flags().BoolVar(&im.options.Verified, "verified", false, "take the addresses as verified, if the file does not say")
	cmd.Flags().BoolVar(&im.summary.DryRun, "dry-run", false, "check every row against Foyer, and store nothing")
	return group("users", "Bring users in from another system", cmd)
}

// importer is one run of foyer users import.
type importer struct {
	*admin
	tenant, firebase string
	options          userfile.Options
	// done counts the rows that have an outcome.
	done    int
	summary importSummary
	// rows are the outcomes, for --json.
	rows spool.List[importRow]
}

type importSummary struct {
	DryRun  bool `json:"dryRun"`
	Created int  `json:"created"`
	// WithPassword counts those of Created who have one.
	WithPassword int `json:"withPassword"`
	Updated      int `json:"updated"`
	// PasswordsAdded counts those of Updated who have gained one.
	PasswordsAdded int            `json:"passwordsAdded"`
	Source         string         `json:"source,omitempty"`
	LeftOut        map[string]int `json:"leftOut,omitempty"`
	Exists         int            `json:"exists"`
	Failed         int            `json:"failed"`
	IgnoredColumns []string       `json:"ignoredColumns,omitempty"`
}

type importRow struct {
	Line       int    `json:"line"`
	Email      string `json:"email,omitempty"`
	ExternalID string `json:"externalId,omitempty"`
	userimport.Result
}

func (im *importer) run(ctx context.Context, path string) error {
	if im.tenant == "" {
		return usageError("say whose users these are with --tenant")
	}
	file, err := im.read(path)
	if err != nil {
		return fail(exitUsage, "BAD_FILE", "%v", err)
	}
	defer file.Close()
	defer im.rows.Close()
	im.summary.Source, im.summary.IgnoredColumns, im.summary.LeftOut = file.Source, file.Ignored, file.LeftOut
	if !im.json {
		im.describe(file)
	}
	var entries []userfile.Entry
	for entry, err := range file.Entries() {
		if err != nil {
			return err
		}
		if entries = append(entries, entry); len(entries) == userimport.MaxBatch || im.done+len(entries) == file.Total {
			if err := im.send(ctx, entries, file.Total); err != nil {
				return err
			}
			entries = entries[:0]
		}
	}
	return im.finish()
}

// send imports one batch, and shows progress at each twentieth of the total.
func (im *importer) send(ctx context.Context, entries []userfile.Entry, total int) error {
	before, step := im.done, max(1, total/20)
	if err := im.batch(ctx, entries); err != nil && before == 0 {
		return err
	} else if err != nil {
		return fmt.Errorf("%w\nStopped at line %d, after %d of %d users. Run the same command again to go on", err, entries[0].Line, before, total)
	}
	if done := im.done; done < total && done/step > before/step && !im.json {
		im.note("%d of %d (%d%%)", done, total, 100*done/total)
	}
	return nil
}

func (im *importer) read(path string) (*userfile.File, error) {
	if im.options.Now = time.Now(); im.firebase != "" {
		config, err := os.Open(im.firebase)
		if err != nil {
			return nil, err
		}
		defer config.Close()
		if im.options.Firebase, err = userfile.ReadFirebaseConfig(config); err != nil {
			return nil, fmt.Errorf("%s: %w", im.firebase, err)
		}
	}
	content, err := im.open(path)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return userfile.Read(content, im.options)
}

// describe says how the file was read, before anything is sent.
func (im *importer) describe(file *userfile.File) {
	if file.Source != "" {
		im.note("Reading an export of %s.", file.Source)
	}
	if len(file.Ignored) > 0 {
		im.note("Ignoring the columns %s.", strings.Join(file.Ignored, ", "))
	}
	for _, what := range slices.Sorted(maps.Keys(file.LeftOut)) {
		im.note("Leaving out %s: %d.", what, file.LeftOut[what])
	}
	if file.Barred > 0 {
		im.note("Barred, and so to be disabled: %d.", file.Barred)
	}
	if file.Source != "" && !file.SaysBarred {
		im.note("No row says whether its user is barred. If %s bars anyone, import an export that says so.", file.Source)
	}
	if file.Unverified > 0 {
		im.note("With a password and no verified address: %d. Their first email code will end that password.", file.Unverified)
	}
}

func (im *importer) batch(ctx context.Context, entries []userfile.Entry) error {
	batch := userimport.Batch{DryRun: im.summary.DryRun, Complete: true}
	for _, entry := range entries {
		if entry.Problem == "" {
			batch.Users = append(batch.Users, entry.Row)
		}
	}
	results, err := im.post(ctx, batch)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		result := userimport.Result{Outcome: userimport.Failed, Error: entry.Problem}
		if entry.Problem == "" {
			result, results = results[0], results[1:]
		}
		im.count(entry, result)
		if im.json {
			err = cmp.Or(err, im.rows.Add(importRow{entry.Line, entry.Row.Email, entry.Row.ExternalID, result}))
		}
	}
	return err
}

// post waits out a Foyer that is busy, as one whose table is still scaling up will be.
func (im *importer) post(ctx context.Context, batch userimport.Batch) ([]userimport.Result, error) {
	if len(batch.Users) == 0 {
		return nil, nil
	}
	const attempts = 6
	for attempt := 1; ; attempt++ {
		var report userimport.Report
		err := im.call(ctx, http.MethodPost, adminRoot+"/tenants/"+url.PathEscape(im.tenant)+"/users/import", batch, &report)
		if err == nil && len(report.Results) != len(batch.Users) {
			return nil, fmt.Errorf("%s did not answer as Foyer does", im.url)
		}
		f, _ := errors.AsType[*failure](err)
		// A Foyer that has never answered is more likely misnamed than busy.
		if f == nil || f.exit != exitUnavailable || attempt == attempts || f.RequestID == "" && im.done == 0 {
			return report.Results, err
		}
		select {
		case <-time.After(time.Duration(1<<(attempt-1)-1) * time.Second):
		case <-ctx.Done():
			return nil, err
		}
	}
}

func (im *importer) count(entry userfile.Entry, result userimport.Result) {
	s := &im.summary
	im.done++
	if remark := cmp.Or(result.Error, result.Note); remark != "" && !im.json {
		im.note("%s: %s", strings.TrimSuffix(fmt.Sprintf("line %d, %s", entry.Line, entry.Row.Email), ", "), remark)
	}
	switch result.Outcome {
	case userimport.Created:
		if s.Created++; entry.Row.PasswordHash != "" {
			s.WithPassword++
		}
	case userimport.Exists:
		s.Exists++
	case userimport.Updated:
		if s.Updated++; slices.Contains(result.Added, userimport.AddedPassword) {
			s.PasswordsAdded++
		}
	default:
		s.Failed++
	}
}

func (im *importer) finish() error {
	s := im.summary
	format, updates := "Created %d (%d with a password); %d already there; %d failed.", "Updated %d (%d gained a password)."
	if s.DryRun {
		format, updates = "Dry run: would create %d (%d with a password); %d already there; %d would fail.", "Would update %d (%d would gain a password)."
	}
	lines := []string{fmt.Sprintf(format, s.Created, s.WithPassword, s.Exists, s.Failed)}
	if s.Updated > 0 {
		lines = append(lines, fmt.Sprintf(updates, s.Updated, s.PasswordsAdded))
	}
	show := func() error { return im.print(s, lines) }
	if im.json {
		show = im.printJSON
	}
	if err := show(); err != nil || s.Failed == 0 {
		return err
	}
	return fail(exitFailed, "ROWS_FAILED", "correct the rows that failed and run the command again; it leaves the other users as they are")
}

// printJSON prints the summary with its list "rows", one row at a time, because the list is as long as the file.
func (im *importer) printJSON() error {
	var text bytes.Buffer
	if err := writeJSON(&text, im.summary); err != nil {
		return err
	}
	out := bufio.NewWriter(im.stdout)
	fmt.Fprintf(out, "%s,\n  \"rows\": [", bytes.TrimSuffix(text.Bytes(), []byte("\n}\n")))
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("    ", "  ")
	for i, comma := 0, ""; i < im.rows.Len(); i, comma = i+1, "," {
		text.Reset()
		row, err := im.rows.Get(i)
		if err = cmp.Or(err, encoder.Encode(row)); err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n    %s", comma, bytes.TrimSpace(text.Bytes()))
	}
	fmt.Fprint(out, "\n  ]\n}\n")
	return out.Flush()
}
