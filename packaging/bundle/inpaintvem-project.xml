<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-inpaintvem-project">
    <comment>InpaintVEM project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="inpaintvem"/>
    <glob pattern="*.ivem"/>
  </mime-type>
</mime-info>
