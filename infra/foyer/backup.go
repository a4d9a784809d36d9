package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/foyer-sso/foyer/infra/command/datafolder"
)

const backupHelp = `Write a data folder, as it is at one moment, to one encrypted file. FILE may be - for standard output.

It works while foyer serve runs, and has every change that was answered before it began.
The file has the private keys too. Keep its passphrase somewhere else.`

const restoreHelp = `Make a data folder from a file of foyer backup. FILE may be - for standard input.

The folder must be new or empty. All is as it was at the backup, so repeat any revocation made since.`

func dataFlag(cmd *cobra.Command) *string {
	dir := cmd.Flags().String("data", "", "the data `folder`")
	_ = cmd.MarkFlagRequired("data") // It fails only for a flag that does not exist.
	return dir
}

func (c *cli) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "check", Short: "Verify a data folder", Example: "  foyer check --data .data", Args: cobra.NoArgs,
		Long: "Verify every record and key of a data folder, and that they belong together. It works while foyer serve runs, and mends nothing.",
	}
	dir := dataFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if !datafolder.Exists(*dir) {
			return notAFolder(*dir)
		}
		s, err := datafolder.Check(cmd.Context(), *dir)
		if err != nil {
			return err
		}
		if s.Unsummed > 0 {
			c.note("%d records were written by a release without checksums, so a changed byte in one may go unnoticed.", s.Unsummed)
		}
		return c.printFolder("The folder is whole:", s)
	}
	return cmd
}

func (c *cli) backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "backup FILE", Short: "Write a data folder to one encrypted file", Long: backupHelp,
		Example: "  foyer backup --data .data --passphrase-file passphrase.txt foyer.backup", Args: cobra.ExactArgs(1),
	}
	dir, passphrase := dataFlag(cmd), c.passphrase(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		phrase, err := passphrase()
		if err != nil {
			return err
		}
		if !datafolder.Exists(*dir) {
			return notAFolder(*dir)
		}
		var s datafolder.Summary
		write := func(w io.Writer) (err error) {
			s, err = datafolder.Backup(cmd.Context(), *dir, w, phrase)
			return err
		}
		if args[0] == "-" {
			return write(c.stdout)
		}
		if err := createWhole(args[0], write); err != nil {
			return err
		}
		return c.printFolder("Backed up", s)
	}
	return cmd
}

func (c *cli) restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "restore FILE", Short: "Make a data folder from a backup", Long: restoreHelp,
		Example: "  foyer restore --data restored --passphrase-file passphrase.txt foyer.backup", Args: cobra.ExactArgs(1),
	}
	dir, passphrase := dataFlag(cmd), c.passphrase(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		phrase, err := passphrase()
		if err != nil {
			return err
		}
		backup, err := c.open(args[0])
		if err != nil {
			return usageError("%v", err)
		}
		defer backup.Close()
		s, err := datafolder.Restore(cmd.Context(), *dir, backup, phrase)
		if err != nil {
			return err
		}
		return c.printFolder("Restored", s)
	}
	return cmd
}

func (c *cli) printFolder(lead string, s datafolder.Summary) error {
	return c.print(s, []string{fmt.Sprintf("%s %d records and %d signing keys.", lead, s.Records, s.Keys)})
}
