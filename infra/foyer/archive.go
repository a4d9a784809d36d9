package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/foyer-sso/foyer/infra/command/archive"
)

const exportHelp = `Write a tenant, or the whole deployment, to an archive. FILE may be - for standard output.

The archive is JSON Lines. It has users, password hashes and the hashes of API keys as they are
stored, so keep it private. Secrets that Foyer reads back are encrypted under the passphrase.
It has no sessions, one-time links or private keys.

Of a damaged data folder it saves what it can, says what is lost, and exits with 1.`

const importArchiveHelp = `Add an archive from foyer export to a deployment. FILE may be - for standard input.

Nothing is written unless the archive is whole and the deployment has none of its records.
If an import is cut short, run it again.`

func (c *cli) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "export FILE", Short: "Write a tenant, or the whole deployment, to an archive", Long: exportHelp,
		Example: "  foyer export acme.jsonl --stack foyer --tenant acme --passphrase-file passphrase.txt", Args: cobra.ExactArgs(1),
	}
	source, passphrase := c.direct(cmd), c.passphrase(cmd)
	tenant := cmd.Flags().String("tenant", "", "export only the tenant with this `id`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		phrase, err := passphrase()
		if err != nil {
			return err
		}
		// An unset shell variable must not turn one tenant's export into everyone's.
		if cmd.Flags().Changed("tenant") && *tenant == "" {
			return usageError("--tenant is empty")
		}
		var summary archive.Summary
		var lost []string
		write := func(w io.Writer) (err error) {
			lost, err = source.withWhatIsLeft(cmd.Context(), func(d archive.Deployment) (err error) {
				summary, err = archive.Export(cmd.Context(), d, w, phrase, *tenant)
				return err
			})
			return err
		}
		if args[0] == "-" {
			err = write(c.stdout)
		} else if err = createWhole(args[0], write); err == nil {
			err = c.printSummary("Exported", summary)
		}
		if err == nil && len(lost) > 0 {
			return fail(exitFailed, "INCOMPLETE", "the data folder is damaged, and the archive has only what could be saved:\n%s", strings.Join(lost, "\n"))
		}
		return err
	}
	return cmd
}

func (c *cli) importCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "import FILE", Short: "Add an archive from foyer export to a deployment", Long: importArchiveHelp,
		Example: "  foyer import acme.jsonl --data .data --passphrase-file passphrase.txt", Args: cobra.ExactArgs(1),
	}
	target, passphrase := c.direct(cmd), c.passphrase(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		phrase, err := passphrase()
		if err != nil {
			return err
		}
		file, err := c.seekable(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		return target.with(cmd.Context(), true, func(d archive.Deployment) error {
			summary, err := archive.Import(cmd.Context(), d, file, phrase)
			if err != nil {
				return err
			}
			return c.printSummary("Imported", summary)
		})
	}
	return cmd
}

func (c *cli) printSummary(verb string, s archive.Summary) error {
	return c.print(s, []string{fmt.Sprintf("%s %d records (tenants: %d, sealed secrets: %d).", verb, s.Records, s.Tenants, s.Secrets)})
}

// passphrase gives cmd its flag, and returns what reads it.
func (c *cli) passphrase(cmd *cobra.Command) func() (string, error) {
	path := cmd.Flags().String("passphrase-file", "", "`file` that holds the passphrase (default: $FOYER_PASSPHRASE)")
	return func() (string, error) {
		phrase := c.getenv("FOYER_PASSPHRASE")
		if *path != "" {
			text, err := os.ReadFile(*path)
			if err != nil {
				return "", usageError("--passphrase-file: %v", err)
			}
			phrase = valueIn(text)
		}
		if phrase == "" {
			return "", usageError("put the archive's passphrase in FOYER_PASSPHRASE, or in the file that --passphrase-file names")
		}
		return phrase, nil
	}
}

// createWhole makes a new file, for its owner alone, that appears only once it is complete.
func createWhole(path string, write func(io.Writer) error) error {
	if _, err := os.Lstat(path); err == nil {
		return fail(exitConflict, "CONFLICT", "%s exists already", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".foyer-export-*")
	if err != nil {
		return usageError("cannot write %s: %v", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// seekable opens an archive, which is read more than once. A pipe is copied to a file with no name.
func (c *cli) seekable(path string) (*os.File, error) {
	source := c.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, usageError("%v", err)
		}
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return file, nil
		}
		defer file.Close()
		source = file
	}
	copied, err := os.CreateTemp("", "foyer-import-*")
	if err != nil {
		return nil, err
	}
	if err = os.Remove(copied.Name()); err == nil {
		_, err = io.Copy(copied, source)
	}
	if err != nil {
		return nil, errors.Join(err, copied.Close())
	}
	return copied, nil
}
