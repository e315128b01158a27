# Installation and packages. The Makefile includes this.

.PHONY: install uninstall dist deb test-packages

ROOT = $(DESTDIR)$(PREFIX)
COMPLETIONS := share/bash-completion/completions
EXAMPLES := $(patsubst scripts/%,%,$(shell find scripts/examples -type f))
man_path = share/man/man$(subst .,,$(suffix $1))/$(notdir $1)

# $(call each_file,F) calls F with the mode, source and destination of every installed file.
each_file = \
	$(foreach f,$(TOOLS),$(call $1,755,$f,bin/$(notdir $f))) \
	$(foreach f,$(TOOLS),$(call $1,644,scripts/completions/mc.bash,$(COMPLETIONS)/$(notdir $f))) \
	$(foreach f,$(MAN_PAGES),$(call $1,644,$f,$(call man_path,$f))) \
	$(foreach f,$(EXAMPLES),$(call $1,$(if $(filter %.sh,$f),755,644),scripts/$f,share/$(PACKAGE)/$f)) \
	$(foreach f,$(wildcard README.md),$(call $1,644,$f,share/doc/$(PACKAGE)/$f))
copy_file = install -D -m $1 $2 "$(ROOT)/$3";
remove_file = rm -f "$(ROOT)/$3";

install: all
	$(call show,install,"$(ROOT)") set -e; $(call each_file,copy_file)

uninstall:
	$(call show,uninstall,"$(ROOT)") set -e; $(call each_file,remove_file)
	@for folder in "$(ROOT)/share/$(PACKAGE)" "$(ROOT)/share/doc/$(PACKAGE)"; do \
		[ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; \
	done

DIST := .build/dist
RELEASE := $(PACKAGE)-$(VERSION)
SHIPPED := $(wildcard Makefile README.md lib man scripts src tests .ci .clang-* .gitignore)

dist:
	@mkdir -p $(DIST)
	$(call show,dist,$(DIST)/$(RELEASE).tar.gz) tar -czf $(DIST)/$(RELEASE).tar.gz --sort=name \
		--owner=0 --group=0 --numeric-owner --exclude=__pycache__ \
		--transform='s,^,$(RELEASE)/,S' $(SHIPPED)

deb: all | need-deb
	@rm -rf $(DIST)/deb
	@$(MAKE) install DESTDIR=$(DIST)/deb/debian/$(PACKAGE) PREFIX=/usr
	@scripts/packaging/deb $(PACKAGE) $(VERSION) $(DIST)/deb $(DIST)

test-packages: | need-build need-deb need-git
	@tests/run tests/packages.bats
