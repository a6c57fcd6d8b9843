<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-spinloom-project">
    <comment>Spinloom project</comment>
    <icon name="spinloom"/>
    <glob pattern="*.spinloom"/>
  </mime-type>
</mime-info>
