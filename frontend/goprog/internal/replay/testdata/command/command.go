// A file that is lost with an error does no harm if that error ends the process, whoever gets it.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"cases/command/store"
)

func fatal(name string) error {
	f, err := os.Open(name) // unconfirmed ends the process
	if err != nil {
		return err
	}
	if _, err := f.Stat(); err != nil {
		return fmt.Errorf("stat: %w", err)
	}
	return f.Close()
}

func alsoOnSuccess(name string) error {
	f, err := os.Open(name) // confirmed via return nil
	if err != nil {
		return err
	}
	if _, err := f.Stat(); err != nil {
		return err
	}
	if name == "" {
		return errors.New("no name")
	}
	return nil
}

func onlyLogged(name string) error {
	f, err := os.Open(name) // confirmed
	if err != nil {
		return err
	}
	if _, err := f.Stat(); err != nil {
		return err
	}
	return f.Close()
}

func forgivenByOne(name string) error {
	f, err := os.Open(name) // confirmed
	if err != nil {
		return err
	}
	if _, err := f.Stat(); err != nil {
		return err
	}
	return f.Close()
}

func checked(name string) (int, error) {
	f, err := os.Open(name) // unconfirmed ends the process
	if err != nil {
		return 0, err
	}
	if _, err := f.Stat(); err != nil {
		return 0, err
	}
	return 1, f.Close()
}

func recovered(name string) error {
	f, err := os.Open(name) // confirmed
	if err != nil {
		return err
	}
	if _, err := f.Stat(); err != nil {
		return err
	}
	return f.Close()
}

func guarded() {
	defer func() { _ = recover() }()
	if err := recovered("r"); err != nil {
		panic(err)
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func setUp() (err error) {
	defer fmt.Println("set up")
	for _, name := range os.Args {
		if err := fatal(name); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	if err := forgivenByOne("a"); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return alsoOnSuccess("b")
}

func run() int {
	if err := setUp(); err != nil {
		fmt.Println(err)
		return 1
	}
	return 0
}

func watchOnce(quit bool) {
	ctx, cancel := context.WithCancel(context.Background()) // unconfirmed makes it once
	go func() { <-ctx.Done() }()
	if quit {
		cancel()
	}
}

func watchEach(quit bool) {
	ctx, cancel := context.WithCancel(context.Background()) // confirmed
	go func() { <-ctx.Done() }()
	if quit {
		cancel()
	}
}

func main() {
	watchOnce(len(os.Args) > 1)
	for _, arg := range os.Args {
		watchEach(arg == "")
	}
	guarded()
	check(store.Load("s"))
	_, err := checked("c")
	check(err)
	check(forgivenByOne("d"))
	if err := fatal("e"); err != nil {
		panic(err)
	}
	if err := onlyLogged("f"); err != nil {
		log.Print(err)
	}
	os.Exit(run())
}
